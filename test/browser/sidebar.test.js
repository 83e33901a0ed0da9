// What is special to the views inside Node-RED. What they do is in test/web/page.test.js.
import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import { openEditor, startBrowser } from '../support/browser.js';
import { startDaemonProcess } from '../support/daemon.js';
import { connectTo } from '../support/mqtt-client.js';
import { startNodeRed } from '../support/node-red.js';
import { needsPrograms } from '../support/outside.js';
import { stopsAfter } from '../support/scratch.js';
import { sidebarOf } from '../support/views.js';
import { until } from '../support/wait.js';

const UID = '04E141124C2880';
const [READER, SIM] = ['ntag2mqtt/hall/reader/door', 'ntag2mqtt/hall/sim/door'];

describe('the sidebar', function () {
  this.timeout(180_000);
  needsPrograms('chromium');
  const using = stopsAfter(after);
  let daemon, mqtt, page, sidebar;

  before(async () => {
    daemon = await using(startDaemonProcess({ args: ['--reader', 'door=sim:'] }));
    mqtt = await using(connectTo(daemon.brokerUrl));
    const bridge = { type: 'ntag-bridge', mode: 'remote', broker: daemon.brokerUrl };
    const flows = [
      { id: 'tab', type: 'tab', label: 'Flow' },
      { id: 'note', type: 'comment', z: 'tab', x: 100, y: 100 },
      { id: 'one', ...bridge },
      { id: 'two', ...bridge, bridge: 'hall' },
    ];
    const red = await using(startNodeRed({ flows }));
    const browser = await startBrowser();
    await using({ stop: () => browser.close() });
    page = await openEditor(browser, red.url);
    sidebar = sidebarOf(page);
  });

  beforeEach(async () => {
    await sidebar.open();
    await mqtt.send(SIM, { op: 'lift' });
    await sidebar.shows('.reader', 'waiting for a tag');
  });

  afterEach(() => assert.deepEqual(page.errors.splice(0), []));

  it('opens from a button of its own, with most of the height of the window', async () => {
    await until(async () => (await sidebar.root.boundingBox()).height > 700, 'the height');
  });

  it('lists everything once, though two bridge nodes reach the daemon', async () => {
    await sidebar.place(UID);
    await sidebar.name('Front door');
    await sidebar.shows('.history', 'Front door');
    for (const selector of ['.reader', '.shelf', '.named-tags li', '.history li']) {
      assert.equal(await sidebar.part(selector).count(), 1, selector);
    }
  });

  it('keeps what is typed in it from the flow', async () => {
    await page.evaluate(() => RED.view.select('note'));
    await sidebar.part('[type=search]').fill('ab');
    for (const key of ['Backspace', 'Control+a', 'Delete', '?']) await page.keyboard.press(key);
    assert.equal(await sidebar.part('[type=search]').inputValue(), '?');
    assert.equal(await page.evaluate(() => RED.nodes.dirty()), false);
    await page.keyboard.press('Backspace');
  });

  it('says where to add a key when there is none', async () => {
    await sidebar.place('04A42400000080');
    await sidebar.button('Protect').click();
    await sidebar.shows('form', /no key yet.*"Keys"/);
    assert.equal(await sidebar.part('form .main').count(), 0);
    await sidebar.button('Close').click();
  });

  it('sends nothing to a reader while it is closed, and catches up when it is opened', async () => {
    await page.evaluate(() => RED.sidebar.show('info'));
    await sidebar.root.waitFor({ state: 'hidden' });
    await mqtt.send(SIM, { op: 'place', chip: 'NTAG216' });
    // Nothing is to happen, so there is no condition to wait for.
    await delay(1500);
    const asked = () => mqtt.on(`${READER}/command`).filter(({ uid }) => uid === '04A21600000080');
    assert.deepEqual(asked(), []);
    await sidebar.open();
    await sidebar.shows('.card', /NTAG216.*Front desk/);
    await until(() => asked().length > 0);
  });

  it("takes its colours from the editor's theme, and a healthy reader stays green in a dark one", async () => {
    const dark =
      '--red-ui-secondary-background: #222 !important; --red-ui-primary-text-color: #eee !important';
    await page.addStyleTag({ content: `* { ${dark} }` });
    const colourOf = (locator) => locator.evaluate((element) => getComputedStyle(element).backgroundColor);
    assert.equal(await colourOf(sidebar.root), 'rgb(34, 34, 34)');
    const [red, green, blue] = (await colourOf(sidebar.part('.light'))).match(/[\d.]+/g).map(Number);
    assert.ok(green > red && green > blue);
  });

  it('says why, when the broker has gone', async () => {
    await daemon.stop();
    await sidebar.shows('.problems', /broker/);
    await sidebar.part('.simulator').waitFor({ state: 'hidden' });
  });
});
