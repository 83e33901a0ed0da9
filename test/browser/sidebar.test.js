import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import { openEditor, startBrowser } from '../support/browser.js';
import { startDaemonProcess } from '../support/daemon.js';
import { connectTo } from '../support/mqtt-client.js';
import { startNodeRed } from '../support/node-red.js';
import { needsPrograms } from '../support/outside.js';
import { stopsAfter } from '../support/scratch.js';
import { sidebarOf } from './sidebar-page.js';

const UID = '04E141124C2880';
const [READER, SIM] = ['ntag2mqtt/hall/reader/door', 'ntag2mqtt/hall/sim/door'];

describe('the sidebar', function () {
  this.timeout(180_000);
  needsPrograms('chromium');
  const using = stopsAfter(after);
  let daemon, mqtt, page, sidebar;

  async function send(device, command) {
    const result = await mqtt.send(device, command);
    assert.equal(result.error, undefined);
  }
  const dumpsSent = () => mqtt.on(`${READER}/command`).filter(({ op }) => op === 'dump');

  before(async () => {
    daemon = await using(
      startDaemonProcess({ args: ['--reader', 'door=sim:', '--field-detect', 'panel=sim:'] }),
    );
    mqtt = await using(connectTo(daemon.brokerUrl));
    const flows = [
      { id: 'tab', type: 'tab', label: 'Flow' },
      { id: 'bridge', type: 'ntag-bridge', mode: 'remote', broker: daemon.brokerUrl },
    ];
    const red = await using(startNodeRed({ flows }));
    const browser = await startBrowser();
    await using({ stop: () => browser.close() });
    page = await openEditor(browser, red.url);
    sidebar = sidebarOf(page);
  });

  beforeEach(async () => {
    await sidebar.open();
    await send(SIM, { op: 'lift' });
    await sidebar.shows('.ntag-reader', 'waiting for a tag');
  });

  afterEach(() => assert.deepEqual(page.errors.splice(0), []));

  it('places a tag, shows its tap and its memory, explains a page, and lifts it', async () => {
    await sidebar.tag(UID).click();
    await sidebar.shows('.ntag-reader', UID);
    await sidebar.shows('.ntag-tap', 'https://example.com');
    // An NTAG213 has 45 pages, and its capability container is E1 10 12 00.
    await sidebar.holds(3, 'E1101200');
    assert.equal(await sidebar.part('.ntag-page').count(), 45);
    assert.deepEqual(await sidebar.rolesOf(2), ['internal', 'internal', 'lock', 'lock']);
    const firstRoles = await Promise.all(
      [1, 3, 6, 41, 43].map(async (page) => (await sidebar.rolesOf(page))[0]),
    );
    assert.deepEqual(firstRoles, ['uid', 'cc', 'message', 'config', 'secret']);

    await sidebar.memoryPage(3).hover();
    await sidebar.shows('.ntag-explanation', /Page 3 .*capability container/i);
    await sidebar.shows('.ntag-explanation', 'how much the tag can hold');
    await sidebar.memoryPage(0).focus();
    await page.keyboard.press('ArrowDown');
    await sidebar.shows('.ntag-explanation', /Page 1 .*UID/);

    await sidebar.tag(UID).click();
    await sidebar.shows('.ntag-memory', 'lifted');
  });

  it('swaps tags, and with Shift offers the memory of both', async () => {
    await sidebar.tag(UID).click();
    await sidebar.shows('.ntag-reader', UID);
    await sidebar.tag('04A21000000080').click();
    await sidebar.shows('.ntag-reader', '04A21000000080');
    await sidebar.shows('.ntag-memory', 'NTAG210');
    await sidebar.tag(UID).click({ modifiers: ['Shift'] });
    await sidebar.shows('.ntag-reader', '2 tags');
    await sidebar.part('select').selectOption({ label: `${UID} on door` });
    await sidebar.shows('.ntag-memory', 'NTAG213');
  });

  it('waves a phone at the field detector', async () => {
    await sidebar.part('.ntag-phone').click();
    await sidebar.shows('.ntag-tap', /field for \d+ ms · hall\/panel/);
    await sidebar.shows('.ntag-simulator', 'https://example.com/panel');
  });

  it("follows another program's writes, and shows the mirror and the protected range", async () => {
    await send(SIM, { op: 'place', uid: '04B00000000001' });
    await sidebar.shows('.ntag-memory', '04B00000000001');
    await send(READER, {
      op: 'write',
      mirror: true,
      records: [{ type: 'url', url: 'https://example.com/{uid}' }],
    });
    await sidebar.part('.ntag-byte.ntag-role-mirror').first().waitFor();
    assert.equal(await sidebar.part('.ntag-byte.ntag-role-mirror').count(), 14);
    await send(READER, { op: 'protect', newPassword: '11223344', fromPage: 16 });
    await sidebar.part('.ntag-page.ntag-protected[data-page="16"]').waitFor();
    assert.equal(await sidebar.part('.ntag-page.ntag-protected').count(), 45 - 16);
  });

  it('reads a protected tag without a password, without counting a tap, and without waiting', async () => {
    const uid = '04B00000000002';
    const arrivals = () =>
      mqtt.on(`${READER}/event`).filter((tap) => tap.uid === uid && tap.event === 'arrived');
    await send(SIM, { op: 'place', uid });
    await send(READER, { op: 'configure', counter: true });
    await send(READER, { op: 'protect', newPassword: '11223344', access: 'readWrite', fromPage: 16 });
    await send(SIM, { op: 'lift' });
    await sidebar.shows('.ntag-reader', 'waiting for a tag');

    await send(SIM, { op: 'place', uid });
    await sidebar.shows('.ntag-memory', `${uid}on the reader`);
    await sidebar.holds(16, '········');
    await Promise.all([page.waitForResponse(/\/memory\//), sidebar.part('[title="Read it again"]').click()]);

    assert.equal(arrivals().length, 2);
    assert.equal(
      (await mqtt.send(READER, { op: 'counter', password: '11223344' })).data.counter,
      arrivals()[1].counter,
    );
    const { id, ...asked } = dumpsSent().at(-1);
    assert.deepEqual(asked, { op: 'dump', uid, timeout: 0 }, id);
  });

  it('sends nothing to a reader while it is closed, and catches up when it is opened', async () => {
    await page.evaluate(() => RED.sidebar.show('info'));
    await sidebar.part('.ntag-devices').waitFor({ state: 'hidden' });
    const before = dumpsSent().length;
    await send(SIM, { op: 'place', chip: 'NTAG216' });
    // Nothing is to happen, so there is no condition to wait for.
    await delay(1500);
    assert.equal(dumpsSent().length, before);
    await sidebar.open();
    await sidebar.shows('.ntag-memory', 'NTAG216');
  });

  it('keeps a tag whose text is HTML as text', async () => {
    const text = '<img src=x onerror=alert(1)><b>bold</b>';
    await send(SIM, { op: 'place', uid: '04B00000000003', records: [{ type: 'text', text }] });
    await sidebar.shows('.ntag-tap', text);
    await sidebar.shows('.ntag-memory', '04B00000000003');
    for (let number = 4; number < 18; number++) await sidebar.memoryPage(number).hover();
    assert.equal(await page.locator('.ntag-sidebar img, .ntag-tap b').count(), 0);
  });

  it("takes its colours from the editor's theme", async () => {
    await page.addStyleTag({
      content:
        ':root { --red-ui-secondary-background: rgb(1, 2, 3); --red-ui-primary-text-color: rgb(4, 5, 6) }',
    });
    const colours = await page.locator('.ntag-sidebar').evaluate((sidebar) => {
      const { backgroundColor, color } = getComputedStyle(sidebar);
      return [backgroundColor, color];
    });
    assert.deepEqual(colours, ['rgb(1, 2, 3)', 'rgb(4, 5, 6)']);
  });

  it('says why, when the broker has gone', async () => {
    await daemon.stop();
    await sidebar.shows('.ntag-devices .ntag-problem', /broker/);
    await sidebar.part('.ntag-simulator').waitFor({ state: 'hidden' });
  });
});
