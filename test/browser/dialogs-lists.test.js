import assert from 'node:assert/strict';
import { useSite } from '../nodes/site.js';
import { until } from '../support/wait.js';
import { useEditor } from './dialogs-session.js';

describe('the dialogs', function () {
  this.timeout(240_000);
  const session = useEditor();
  const site = useSite();
  const node = (id, more) => ({ id, type: `ntag-${id}`, bridge: 'bridge', ...more });
  const simulator = (more) => ({ id: 'bridge', type: 'ntag-bridge', ...more });
  const addItem = () => session.page.click('.red-ui-editableList-addButton');
  const sizes = () => session.page.locator('.ntag-size > :last-child').allTextContents();
  const typeIn = (field, text) =>
    session.page.locator(`[data-field=${field}] .red-ui-typedInput-input`).last().fill(text);

  it('size the records as they are typed, and keep a Wi-Fi password through a reload', async () => {
    const inject = { id: 'inject', type: 'inject', repeat: '', wires: [['write']] };
    let editor = await session.open([site.bridgeNode(), inject, node('write')]);
    await editor.open('write');
    await editor.fill({ source: 'builder' });
    // A short record has 4 bytes of header, and one byte stands for "https://".
    await typeIn('url', 'https://example.com');
    assert.deepEqual(
      await sizes(),
      [46, 121, 137, 492, 868, 254].map((capacity) => `16 of ${capacity} bytes`),
    );
    await typeIn('url', `https://example.com/${'a'.repeat(120)}`);
    assert.equal(await session.page.locator('.ntag-size-over').count(), 2);
    await typeIn('url', 'www.example.com/menu');
    assert.match(await session.page.textContent('#ntag-warning'), /no scheme/);
    await typeIn('url', 'https://example.com/');
    await session.page.getByText('+ signature').click();
    // "?", and the 64 characters of {sun}.
    assert.deepEqual((await sizes()).slice(-2), ['cannot sign', '82 of 254 bytes']);
    await typeIn('url', 'https://example.com/?t=');
    await session.page.getByText('+ UID').click();
    await session.page.getByText('+ both').click();
    assert.deepEqual((await sizes()).slice(1, 3), ['no counter', '41 of 137 bytes']);

    await addItem();
    await session.page.locator('.ntag-kind').last().selectOption('wifi');
    await typeIn('ssid', 'Guests');
    await session.page.fill('.ntag-wifi-password', 'open sesame');
    await editor.close();
    await editor.deploy();

    editor = await session.reload();
    await editor.open('write');
    await typeIn('ssid', 'Visitors');
    await editor.close();
    await editor.deploy();
    assert.doesNotMatch(JSON.stringify(await session.red.api('flows')), /sesame/);
    await site.place();
    await session.red.inject('inject');
    await until(() => session.red.statuses.get('write')?.text === 'done');
    const [link, wifi] = (await site.send('reader', { op: 'read' })).records;
    assert.match(link.url, /^https:\/\/example\.com\/\?t=[0-9A-F]{14}x[0-9A-F]{6}$/);
    assert.deepEqual(wifi, { type: 'wifi', ssid: 'Visitors', password: 'open sesame', auth: 'wpa2' });
  });

  it("keep each of a bridge's keys with its secret when another is removed", async () => {
    const editKeys = async (editor, edit) => {
      await editor.open('in');
      await editor.openBridge('edit');
      await edit(session.page);
      await editor.closeBridge();
      await editor.close();
      await editor.deploy();
    };
    await editKeys(await session.open([simulator(), node('in')]), async (page) => {
      await page.click('#ntag-keys-section summary');
      for (const [name, password] of [
        ['old', '11111111'],
        ['guest', '1A2B3C4D'],
      ]) {
        await addItem();
        await page.locator('.ntag-key-name').last().fill(name);
        await page.locator('.ntag-key-secret').last().fill(password);
      }
      await page.selectOption('#node-config-input-autoKey', 'guest');
    });
    await editKeys(await session.reload(), async (page) => {
      await page.locator('.red-ui-editableList-item-remove').first().click();
      await until(async () => (await page.locator('.ntag-key-name').count()) === 1);
    });

    const { red } = session;
    const saved = (await red.api('flows')).find(({ id }) => id === 'bridge');
    assert.deepEqual([saved.keys, saved.autoKey], [[{ name: 'guest', kind: 'password', slot: 2 }], 'guest']);
    const stored = await red.api('credentials/ntag-bridge/bridge');
    assert.deepEqual([stored.has_key1, stored.has_key2], [false, true]);
    assert.doesNotMatch(JSON.stringify([saved, stored]), /1A2B3C4D/);
    await until(async () => (await red.api('ntag2mqtt/bridges/bridge/offer')).data?.keys.join() === 'guest');
  });

  it('accept nodes that have only a bridge, and have help and an icon for each', async () => {
    const names = ['in', 'field', 'read', 'write', 'counter', 'config', 'verify', 'auth', 'tags'];
    const editor = await session.open([simulator(), ...names.map((name) => node(name))]);
    for (const name of names) {
      assert.deepEqual(await editor.problems(name), [], name);
      assert.match(
        await session.page.evaluate((type) => RED.nodes.getNodeHelp(type), `ntag-${name}`),
        /<h3>Outputs<\/h3>[^]*<h3>Details<\/h3>/,
      );
      assert.match(
        await (await session.red.request(`icons/ntag2mqtt/ntag-${name}.svg`)).text(),
        /viewBox="0 0 40 60"/,
      );
    }
    await editor.open('read');
    assert.equal(await session.page.inputValue('#node-input-action'), 'read');
    assert.equal(await session.page.inputValue('#node-input-timeout'), '10000');
  });

  it('say what is wrong with a node', async () => {
    const faults = [
      [node('in', { uids: '04E1, nope' }), /UID/],
      [node('in', { contentMatch: 'regex', content: '(' }), /regular expression/],
      [node('in', { tags: 'groups' }), /Choose a group/],
      [node('in', { reader: '/dev/ttyUSB0' }), /That is a port/],
      [node('read', { timeout: '-1' }), /whole number/],
      [node('read', { uid: 'a..b', uidType: 'msg' }), /property|expression/i],
      [node('write', { records: [{ type: 'url' }] }), /"Address" is empty/],
      [node('write', { mirror: true, records: [{ type: 'text', text: '{uid}{uid}' }] }), /one mirror/],
      [node('config', { action: 'lock' }), /never be undone/],
      [node('verify', { check: 'originality', bridge: '' }), /needs a bridge/],
      [simulator({ broker: 'mqtt://user:pw@127.0.0.1', d: true }), /their own fields/],
    ].map(([faulty, reason], index) => [{ ...faulty, id: `fault-${index}` }, reason]);
    const editor = await session.open([simulator(), node('auth'), ...faults.map(([faulty]) => faulty)]);
    for (const [{ id }, reason] of faults) assert.match((await editor.problems(id)).join(), reason);

    await editor.open('auth');
    await editor.fill({ action: 'set' });
    const input = session.page.locator('#node-input-newPassword');
    await input.pressSequentially('1A2B3C4');
    assert.match(await input.getAttribute('class'), /input-error/);
    await input.pressSequentially('D');
    assert.doesNotMatch(await input.getAttribute('class'), /input-error/);

    await editor.fill({ newAuth: ['key'] });
    const key = session.page.locator('#node-input-newAuth + .red-ui-typedInput-container');
    assert.match(await key.getAttribute('class'), /input-error/);
    await key.locator('.red-ui-typedInput-input').pressSequentially('site');
    assert.doesNotMatch(await key.getAttribute('class'), /input-error/);
  });

  it('never turn a saved ntag-in into one for any tag, and skip claimed taps only in a new one', async () => {
    const editor = await session.open([
      simulator(),
      node('in', { uids: '04E141124C2880' }),
      { ...node('in', { uids: '' }), id: 'blank' },
    ]);
    await editor.open('in');
    await editor.fill({ uids: ['str', ''] });
    await editor.close();
    await editor.open('blank');
    await editor.close();
    const fresh = await editor.drag('ntag-in');
    const nodes = await editor.exported();
    const saved = (id) =>
      nodes.filter((each) => each.id === id).flatMap((each) => [each.tags, !!each.skipClaimed]);
    assert.deepEqual(
      [saved('in'), saved('blank'), saved(fresh)],
      [
        ['uids', false],
        ['any', false],
        ['any', true],
      ],
    );
    assert.match((await editor.problems('in')).join(), /no tag passes/);
  });

  it('are found in the palette by the words that people know', async () => {
    await session.open();
    const { page } = session;
    const shown = (type) => page.locator(`.red-ui-palette-node[data-palette-type="${type}"]`).isVisible();
    // A category that is still sliding shut ends up hidden, even if the next search has opened it.
    await page.evaluate('jQuery.fx.off = true');
    for (const word of ['nfc', 'inject', 'RFID', 'inject', 'pn532']) {
      await page.locator('#red-ui-palette-search input').fill('');
      await page.locator('#red-ui-palette-search input').pressSequentially(word);
      await until(
        async () =>
          (await shown('ntag-in')) !== (await shown('inject')) &&
          (await shown('inject')) === (word === 'inject'),
        word,
      );
    }
  });
});
