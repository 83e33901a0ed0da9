// The shared views in a real browser, on the daemon's own page.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { parseDump } from '#daemon/dumps/parse.js';
import { openPage, startBrowser } from '../support/browser.js';
import { startDaemonProcess } from '../support/daemon.js';
import { connectTo } from '../support/mqtt-client.js';
import { needsPrograms } from '../support/outside.js';
import { stopsAfter } from '../support/scratch.js';
import { viewsIn } from '../support/views.js';
import { until } from '../support/wait.js';

const [UID, DNA] = ['04E141124C2880', '04A42400000080'];
const [READER, SIM, LIST] = ['reader/door', 'sim/door', 'tags'].map((path) => `ntag2mqtt/hall/${path}`);

describe('the web page', function () {
  this.timeout(120_000);
  needsPrograms('chromium');
  const using = stopsAfter(after);
  let daemon, mqtt, page, views;
  let made = 0;

  async function send(device, command) {
    const { data, error } = await mqtt.send(device, command);
    assert.equal(error, undefined);
    return data;
  }
  const entryOf = async (uid) => (await send(LIST, { op: 'list', uid })).tags[0];
  const arrivalsOf = (uid) =>
    mqtt.on(`${READER}/event`).filter((tap) => tap.uid === uid && tap.event === 'arrived');
  const newUid = () => `04B000000000${String(++made).padStart(2, '0')}`;

  async function placeNew(...records) {
    const uid = newUid();
    await send(SIM, { op: 'place', uid, records });
    await views.shows('.card.present .uid', uid);
    return uid;
  }

  async function lift() {
    await send(SIM, { op: 'lift' });
    await views.shows('.reader', 'waiting for a tag');
  }

  before(async () => {
    const config = {
      readers: { door: { url: 'sim:', autoKey: 'house', allow: ['irreversible'] } },
      fieldDetectors: { panel: { url: 'sim:' } },
      keys: { house: { secret: 'a secret that is long enough' } },
    };
    daemon = await using(startDaemonProcess({ args: ['--web', '0'], config }));
    mqtt = await using(connectTo(daemon.brokerUrl));
    const browser = await startBrowser();
    await using({ stop: () => browser.close() });
    const permissions = ['clipboard-read', 'clipboard-write'];
    page = await openPage(browser, daemon.webUrl, { permissions, timezoneId: 'Europe/Berlin' });
    page.setDefaultTimeout(20_000);
    views = viewsIn(page);
  });

  beforeEach(async () => {
    await page.reload();
    await lift();
  });
  afterEach(() => assert.deepEqual(page.errors.splice(0), []));

  it('names, writes and erases a tag by keyboard alone', async () => {
    const uid = await placeNew({ type: 'text', text: 'Old' });
    const tabTo = (name) =>
      until(async () => {
        await page.keyboard.press('Tab');
        return (await page.locator(':focus').allTextContents())[0] === name;
      }, `the focus on ${name}`);
    const enter = async (text) => {
      await page.keyboard.press('Enter');
      await views.part('form :focus').waitFor();
      if (text === undefined) return;
      await page.keyboard.press('Control+a');
      await page.keyboard.type(`${text}\n`);
    };

    await tabTo('Name');
    await enter('Kitchen');
    await views.shows('.card h2', 'Kitchen');
    await views.shows(':focus', 'Name');

    await tabTo('Write');
    await views.shows('.content', 'Old');
    await enter();
    await page.keyboard.press('Escape');
    await views.part('form').waitFor({ state: 'detached' });
    await enter();
    for (const key of ['Shift+Tab', 'ArrowUp', 'Tab']) await page.keyboard.press(key);
    await page.keyboard.type('www.example.com/menu\n');
    await views.shows('.content', 'www.example.com/menu');
    await views.shows('.in-hand > .warning', 'no scheme');

    await tabTo('Erase');
    await enter();
    await views.shows(':focus', 'Cancel');
    await page.keyboard.press('Shift+Tab');
    await page.keyboard.press('Enter');
    await views.shows('.content', 'Empty');
    assert.deepEqual(await send(READER, { op: 'read', uid }), { records: [] });
  });

  it('builds several records, and refuses what does not fit with the form intact', async () => {
    await placeNew();
    await views.button('Write').click();
    await views.submit({ Address: `https://example.com/${'x'.repeat(200)}` });
    await views.shows('form .note.problem', /137/);
    await views.field('Kind').selectOption('wifi');
    await views.button('Add a record').click();
    await views.submit({ Network: 'Guests', Password: 'long enough', Text: 'Welcome' });
    await views.shows('.content', /Wi-FiGuests.*Welcome/);
    assert.deepEqual((await send(READER, { op: 'read' })).records, [
      { type: 'wifi', ssid: 'Guests', password: 'long enough', auth: 'wpa2' },
      { type: 'text', text: 'Welcome', lang: 'en' },
    ]);
    assert.doesNotMatch(await page.textContent('body'), /long enough/);
  });

  it('offers Format for a tag that is not set up for NDEF', async () => {
    const { dump } = await send(READER, { op: 'dump', uid: await placeNew() });
    await lift();
    await send(SIM, { op: 'place', dump: { ...dump, pages: dump.pages.fill('00000000', 3, 40) } });
    await views.button('Format').click();
    await views.submit();
    await views.shows('.content', 'Empty');
  });

  it('keeps an open form on its own tag, and waits for that tag', async () => {
    const mine = await placeNew();
    await views.button('Write').click();
    await lift();
    const other = newUid();
    await send(SIM, { op: 'place', uid: other, records: [{ type: 'text', text: 'Not mine' }] });
    await views.shows('.reader', other);
    await views.submit({ Address: 'https://example.com/mine' });
    await views.shows('.waiting', 'write');
    assert.equal((await send(READER, { op: 'read', uid: other })).records[0].text, 'Not mine');
    await send(SIM, { op: 'lift' });
    await send(SIM, { op: 'place', uid: mine });
    await views.shows('.content', 'https://example.com/mine');
  });

  it('names and writes the next tag, in taps that are marked claimed', async () => {
    const uid = newUid();
    await views.button('Name the next tag').click();
    await views.shows('.waiting', 'name');
    await send(SIM, { op: 'place', uid });
    await views.submit({ Name: 'Blue album', Value: '{"album":"Blue"}' });
    await views.shows('.card h2', 'Blue album');
    assert.deepEqual((await entryOf(uid)).value, { album: 'Blue' });

    await lift();
    await views.button('Write the next tag').click();
    await views.submit({ Kind: 'text', Text: 'Blue' });
    await views.shows('.waiting', 'write');
    await send(SIM, { op: 'place', uid });
    await views.shows('.in-hand', 'Written.');
    assert.deepEqual(
      arrivalsOf(uid).map(({ claimed }) => claimed),
      [true, true],
    );
  });

  it("shows another program's waiting commands, and cancels them", async () => {
    const results = ['erase', 'read'].map((op) => mqtt.send(READER, { op, timeout: 60_000 }));
    await views.shows('.waiting', 'erase, and 1 more');
    await views.button('Cancel all').click();
    assert.deepEqual(
      (await Promise.all(results)).map(({ error }) => error.code),
      ['CANCELLED', 'CANCELLED'],
    );
    await views.part('.waiting').waitFor({ state: 'detached' });
  });

  it('searches the list, switches a tag off, edits only what was changed, and removes', async () => {
    const uid = newUid();
    const kept = { groups: ['a, b'], value: '42' };
    await send(LIST, { op: 'set', uid, name: 'Guest', ...kept });
    await send(LIST, { op: 'set', uid: newUid(), name: 'Host' });
    await views.shows('.named-tags', 'Host');
    await page.getByRole('searchbox').fill('gue');
    await views.button('Edit Host').waitFor({ state: 'detached' });
    await page.getByRole('switch', { name: 'Guest' }).click();
    await views.shows('.named-tags li', 'Switched off');

    await views.button('Edit Guest').click();
    await views.submit({ Value: '{album' });
    await views.shows('form .problem', 'not valid JSON');
    await views.submit({ Value: '"42"', Expires: '2031-07-01T12:00' });
    const { groups, value, enabled, expires } = await until(async () => {
      const entry = await entryOf(uid);
      return entry.expires && entry;
    });
    assert.deepEqual({ groups, value, enabled }, { ...kept, enabled: false });
    assert.equal(Date.parse(expires), Date.parse('2031-07-01T10:00Z'));

    await views.part('form').waitFor({ state: 'detached' });
    await views.button('Edit Guest').click();
    await views.button('Remove').click();
    await views.button('Really remove').click();
    await views.shows('.named-tags', 'No tag matches');
  });

  it('names a tag from the history, where each tap is listed once', async () => {
    const uid = await placeNew();
    await lift();
    await views.part('.history button').filter({ hasText: uid }).click();
    await views.submit({ Name: 'From the past' });
    await views.shows('.history li', 'From the past');
    assert.equal(await views.part('.history li').filter({ hasText: 'From the past' }).count(), 1);
  });

  it('maps and explains the memory, saves a dump that opens, and copies the UID', async () => {
    await views.place(UID);
    await views.unfold('Memory map');
    // An NTAG213 has 45 pages, and its capability container is E1 10 12 00.
    await views.holds(3, 'E1101200');
    assert.equal(await views.part('.page').count(), 45);
    assert.equal(await views.part('.page[data-page="2"] .role-lock').count(), 2);
    await views.part('.page[data-page="2"]').focus();
    await page.keyboard.press('ArrowDown');
    await views.shows('.explanation', /Page 3 .*capability container.*how much the tag can hold/i);

    const [download] = await Promise.all([page.waitForEvent('download'), views.button('Save dump').click()]);
    const { dump } = parseDump(readFileSync(await download.path()));
    assert.deepEqual(
      [download.suggestedFilename(), dump.uid, dump.pages[3]],
      [`${UID}.json`, UID, 'E1101200'],
    );

    // The second time as on plain HTTP beyond loopback.
    for (const secure of [true, false]) {
      await page.evaluate(async (value) => {
        await navigator.clipboard.writeText('');
        Object.defineProperty(window, 'isSecureContext', { value, configurable: true });
      }, secure);
      await views.button('Copy UID').click();
      await views.button('Copied').waitFor();
      assert.equal(await page.evaluate(() => navigator.clipboard.readText()), UID);
    }
  });

  it("follows another program's changes, and sends no password that the user has not given", async () => {
    const uid = await placeNew({ type: 'text', text: 'Before' });
    await views.unfold('Memory map');
    await views.holds(3, 'E1101200');
    await send(READER, {
      op: 'write',
      mirror: true,
      records: [{ type: 'url', url: 'https://example.com/{uid}' }],
    });
    await views.shows('.content', `https://example.com/${uid}`);
    await until(async () => (await views.part('.byte.role-mirror').count()) === 14);
    await send(READER, { op: 'protect', newPassword: '11223344', fromPage: 4 });
    await views.part('.page.protected[data-page="4"]').waitFor();
    await lift();
    await send(SIM, { op: 'place', uid });

    await views.button('Unprotect').click();
    await views.submit();
    await views.shows('form .problem', 'Choose its key');
    assert.deepEqual(
      mqtt.on(`${READER}/command`).filter((sent) => sent.uid === uid && (sent.key ?? sent.password)),
      [],
    );
    await views.submit({ 'Its key': '*', Password: '11223344' });
    await views.button('Protect').waitFor();
  });

  it('protects an NTAG 424, tells it from its clone, signs its link, and unprotects it', async () => {
    await views.place(DNA);
    await views.button('Protect').click();
    await views.submit({ Key: 'house' });
    await views.button('Unprotect').waitFor();
    await views.name('Front door');
    assert.equal((await entryOf(DNA)).requireAuth, true);

    await views.shows('.content', 'https://example.com/dna');
    await views.button('Write').click();
    await views.submit({ 'Sign the link at every tap': true });
    await views.shows('.content', /dna\?picc_data=\w{32}&cmac=\w{16}/);
    await views.button('Wave a phone').click();
    await views.shows('.simulator [role=status]', 'The phone opens');
    const [url] = /https\S+/.exec(await views.part('.simulator [role=status]').textContent());
    assert.equal((await send(LIST, { op: 'verifyLink', url, key: 'house' })).uid, DNA);

    await lift();
    await views.button('Clone of the 424').click();
    await views.shows('.card.present .badges', 'Not authenticated');
    await views.place(DNA);
    await views.shows('.badges .good', 'Authenticated');
    assert.deepEqual(
      arrivalsOf(DNA)
        .slice(-2)
        .map(({ tag }) => tag.active),
      [false, true],
    );

    await views.button('Unprotect').click();
    await views.submit();
    await views.button('Protect').waitFor();
    assert.deepEqual((await send(READER, { op: 'info' })).config.keyVersions, [0, 0, 0, 0, 0]);
  });

  it('checks the reader, and copies a report without the UID or the content', async () => {
    await views.place(UID);
    await views.button('Check').click();
    await views.submit();
    await views.shows('form', 'Every check passed');
    await views.button('Copy report').click();
    await views.button('Copied').waitFor();
    const report = await page.evaluate(() => navigator.clipboard.readText());
    assert.equal(JSON.parse(report).checks.length, await views.part('.checks li').count());
    assert.doesNotMatch(report, new RegExp(`${UID}|example\\.com`));
  });

  it('offers each of several tags, and waves a phone at the field detector', async () => {
    await views.place(UID);
    await views.tag('04A21000000080').click({ modifiers: ['Shift'] });
    await views.shows('.card', 'NTAG210');
    await page.getByLabel('Tag', { exact: true }).selectOption({ label: `${UID} on door` });
    await views.shows('.card', 'NTAG213');
    await lift();
    await views.button('Wave a phone').click();
    await views.shows('.history li', /panel · field for \d+ ms/);
  });

  it('keeps HTML as text, and long text within a phone', async () => {
    await page.setViewportSize({ width: 320, height: 640 });
    const text = `<img src=x onerror=alert(1)>${'W'.repeat(80)}`;
    const uid = await placeNew({ type: 'text', text });
    await send(LIST, { op: 'set', uid, name: text, groups: [text] });
    for (const selector of ['.card h2', '.content', '.named-tags', '.history'])
      await views.shows(selector, text);
    await views.button('Name').click();
    await views.field('Expires').waitFor();
    assert.equal(await views.part('main img').count(), 0);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320);
  });

  it('says so when the daemon has gone', async () => {
    await daemon.stop();
    await views.shows('.problems', 'does not answer');
    await page.close();
    page.errors.length = 0;
  });
});
