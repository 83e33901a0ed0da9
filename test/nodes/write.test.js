import assert from 'node:assert/strict';
import { useFlows } from './flows.js';
import { useSite } from './site.js';

describe('ntag-write and ntag-read', () => {
  const flows = useFlows();
  const site = useSite();
  const start = (write, ...more) =>
    flows.start([site.bridgeNode(), { id: 'write', type: 'ntag-write', ...write }, ...more]);
  const onTag = async () => (await site.send('reader', { op: 'read' })).records;
  const text = (words) => ({ type: 'text', text: words, lang: 'en' });
  const url = (address) => ({ type: 'url', url: address });

  it('writes whatever a payload plainly means', async () => {
    await site.place();
    await start({});
    const app = { type: 'app', package: 'com.example.app' };
    const cases = [
      ['https://example.com/a', [url('https://example.com/a')]],
      ['tel:+441632960000\n', [url('tel:+441632960000')]],
      ['note: buy milk', [text('note: buy milk')]],
      ['https://example.com is nice', [text('https://example.com is nice')]],
      ['{uid} stays', [text('{uid} stays')]],
      [0, [text('0')]],
      [app, [app]],
      [
        ['hi', app],
        [text('hi'), app],
      ],
      [{ records: [app] }, [app]],
      [Buffer.of(0xff, 0), [{ type: 'mime', mime: 'application/octet-stream', hex: 'FF00' }]],
    ];
    for (const [payload, records] of cases) {
      assert.equal((await flows.ask('write', { payload })).error, undefined);
      assert.deepEqual(await onTag(), records);
    }
  });

  it('leaves the tag alone when the payload is missing, meaningless or too large', async () => {
    await site.place({ records: [text('kept')] });
    await start({});
    for (const payload of [undefined, '', { temperature: 21 }, true, { type: 'url' }]) {
      assert.equal((await flows.ask('write', { payload })).error.code, 'BAD_REQUEST');
    }
    assert.equal((await flows.ask('write', { payload: 'x'.repeat(200) })).error.code, 'TOO_LARGE');
    assert.deepEqual(await onTag(), [text('kept')]);
  });

  it('builds every kind of record, from fixed and varying values and a credential', async () => {
    await site.place({ chip: 'NTAG216' });
    await start({
      credentials: { wifiPassword: 'open sesame' },
      records: [
        { type: 'url', url: '"https://example.com/" & room', urlType: 'jsonata' },
        { type: 'text', text: 'room', textType: 'msg', lang: 'de' },
        { type: 'wifi', ssid: 'Guests', auth: 'wpa2' },
        { type: 'wifi', ssid: 'Lobby', auth: 'open' },
        { type: 'vcard', name: 'Reception', phone: '+441632960000', email: '' },
        { type: 'bluetooth', address: '02:11:22:33:44:55', le: 'true' },
        { type: 'app', package: 'com.example.app' },
        { type: 'homeAssistant', tagId: 'hall' },
      ],
    });
    const msg = await flows.ask('write', { room: 12 });
    assert.doesNotMatch(JSON.stringify(msg), /sesame/);
    const [link, words, guests, lobby, contact, bluetooth, app, home] = await onTag();
    assert.deepEqual([link, words], [url('https://example.com/12'), { ...text('12'), lang: 'de' }]);
    assert.deepEqual(guests, { type: 'wifi', ssid: 'Guests', password: 'open sesame', auth: 'wpa2' });
    assert.deepEqual([lobby.auth, lobby.password || ''], ['open', '']);
    assert.match(contact.vcard, /FN:Reception[^]*TEL.*\+441632960000/);
    assert.deepEqual(
      [bluetooth.address, bluetooth.le, app.package],
      ['02:11:22:33:44:55', true, 'com.example.app'],
    );
    assert.deepEqual(home, url('https://www.home-assistant.io/tag/hall'));
  });

  it('asks for the Wi-Fi password that an imported flow lacks', async () => {
    await start({ records: [{ type: 'wifi', ssid: 'Guests', auth: 'wpa2' }] });
    assert.match((await flows.ask('write')).error.message, /"Wi-Fi password" is not stored/);
  });

  it('takes a Wi-Fi password out of the message that brought it', async () => {
    await site.place();
    await start({ records: [{ type: 'wifi', ssid: 'Guests', password: 'wifi.psk', passwordType: 'msg' }] });
    assert.deepEqual((await flows.ask('write', { wifi: { psk: 'open sesame' } })).wifi, {});
    assert.equal((await onTag())[0].password, 'open sesame');
  });

  it('points the mirror at a placeholder', async () => {
    const uid = await site.place();
    await start({ mirror: true });
    await flows.ask('write', { payload: 'https://example.com/?t={uid}x{counter}' });
    await site.lift(uid);
    await site.place({ uid });
    assert.match((await onTag())[0].url, new RegExp(`\\?t=${uid}x00000[1-9]$`));
  });

  it('only plans in a dry run', async () => {
    await site.place();
    await start({ dryRun: true });
    assert.notEqual((await flows.ask('write', { payload: 'hello' })).payload.plan.length, 0);
    assert.deepEqual(await onTag(), []);
    assert.equal(flows.statusOf('write').text, 'done (dry run)');
  });

  it('dumps, erases and restores', async () => {
    await site.place({ records: [text('original')] });
    await start(
      { action: 'erase' },
      { id: 'dump', type: 'ntag-read', action: 'dump' },
      { id: 'restore', type: 'ntag-write', action: 'restore' },
    );
    const { payload } = await flows.ask('dump');
    await flows.ask('write');
    assert.deepEqual(await onTag(), []);
    await flows.ask('restore', { payload });
    assert.deepEqual(await onTag(), [text('original')]);
  });

  it('reads the chip, pages and raw records', async () => {
    await site.place({ records: [url('https://a.b')] });
    const read = (id, more) => ({ id, type: 'ntag-read', ...more });
    await start(
      {},
      read('info', { action: 'info' }),
      read('pages', { action: 'readPages', page: '3' }),
      read('raw', { raw: true }),
    );
    assert.equal((await flows.ask('info')).payload.userBytes, 144);
    assert.deepEqual((await flows.ask('pages')).payload, { page: 3, hex: 'E1101200' });
    assert.deepEqual((await flows.ask('raw')).payload.records, [
      { type: 'raw', tnf: 1, typeHex: '55', hex: '04612E62' },
    ]);
  });

  it("refuses a new Inject node's timestamp, which a saved node writes with a warning", async () => {
    await site.place();
    await start({ refuseTimestamp: true }, { id: 'saved', type: 'ntag-write' });
    const payload = Date.now();
    assert.match((await flows.ask('write', { payload })).error.message, /timestamp/);
    assert.deepEqual(await onTag(), []);
    assert.match((await flows.ask('saved', { payload })).ntag.warnings[0], /timestamp/);
    assert.deepEqual(await onTag(), [text(String(payload))]);
    assert.equal((await flows.ask('write', { payload: 4006381333931 })).output, 1);
  });

  it("shows its own warnings and the bridge's, and none for plain text", async () => {
    await site.place();
    await start({});
    for (const payload of [
      'www.example.com/menu',
      'example.org',
      'pi:8123/x',
      '10.0.0.2/x',
      url('www.example.com'),
    ]) {
      assert.match((await flows.ask('write', { payload })).ntag.warnings.join(), /https:\/\//);
      assert.equal(flows.statusOf('write').fill, 'yellow');
    }
    assert.match(flows.log(), /written as text[^]*no scheme/);
    for (const payload of ['notes.txt', 'and/or', '3.14/2', 'see www.example.com', 'https://example.com'])
      assert.equal((await flows.ask('write', { payload })).ntag.warnings, undefined, payload);
    assert.equal(flows.statusOf('write').fill, 'green');
  });

  it('writes pages, from hex or a buffer', async () => {
    await site.place();
    await start({ action: 'writePages', page: 'page', pageType: 'msg' });
    await flows.ask('write', { page: 20, payload: '01020304' });
    await flows.ask('write', { page: 21, payload: Buffer.of(5, 6, 7, 8) });
    assert.equal((await flows.ask('write', { payload: '01020304' })).error.code, 'BAD_REQUEST');
    assert.equal(
      (await site.send('reader', { op: 'readPages', page: 20, count: 2 })).hex,
      '0102030405060708',
    );
  });

  it('runs steps, which cannot confirm themselves and whose passwords reach no Catch node', async () => {
    await site.place();
    await start({ action: 'sequence' });
    const { results } = (
      await flows.ask('write', { payload: [{ op: 'write', records: [text('a')] }, { op: 'read' }] })
    ).payload;
    assert.deepEqual(results[1].data.records, [text('a')]);
    const lock = { op: 'lock', readOnly: true };
    assert.equal(
      (await flows.ask('write', { payload: [{ ...lock, confirm: true }] })).error.code,
      'BAD_REQUEST',
    );
    const caught = await flows.ask('write', { payload: [lock, { op: 'protect', newPassword: '1A2B3C4D' }] });
    assert.match(caught.error.message, /cannot be undone\. Tick "Confirm" in this node/);
    assert.doesNotMatch(JSON.stringify(caught), /1A2B3C4D|confirm: true/);
  });

  it("restores a dump's settings and locks only when asked", async () => {
    const original = await site.place();
    await site.send('reader', { op: 'configure', counter: true });
    await site.send('reader', { op: 'lock', pages: [9], confirm: true });
    const payload = await site.send('reader', { op: 'dump' });
    await site.lift(original);
    await site.place();
    const all = { id: 'all', type: 'ntag-write', action: 'restore', includeConfig: true, includeLocks: true };
    await start({ action: 'restore' }, all, { ...all, id: 'sure', confirm: true });
    const state = async () => {
      const { config, lockedPages } = await site.send('reader', { op: 'info' });
      return [config.counter, lockedPages.includes(9)];
    };
    await flows.ask('write', { payload });
    assert.equal((await flows.ask('all', { payload })).error.code, 'CONFIRM_REQUIRED');
    assert.deepEqual(await state(), [false, false]);
    await flows.ask('sure', { payload });
    assert.deepEqual(await state(), [true, true]);
  });
});
