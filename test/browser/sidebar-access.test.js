import assert from 'node:assert/strict';
import { openEditor, startBrowser } from '../support/browser.js';
import { exampleNamed } from '../support/examples.js';
import { NodeRedAdmin } from '../support/node-red-admin.js';
import { adminAuth, PASSWORD, startNodeRed } from '../support/node-red.js';
import { needsPrograms } from '../support/outside.js';
import { stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';
import { sidebarOf } from './sidebar-page.js';

const UID = '04E141124C2880';
const DEVICE = 'ntag2mqtt/sidebar/ntag-example-bridge/local/main';

describe('the sidebar, behind a login and under another httpAdminRoot', function () {
  this.timeout(180_000);
  needsPrograms('chromium');
  const using = stopsAfter(after);
  let red, browser;

  before(async () => {
    const settings = { adminAuth, httpAdminRoot: '/red/admin' };
    red = await using(startNodeRed({ settings, flows: exampleNamed('toggle') }));
    await until(() => red.statuses.get('ntag-ex1-in')?.fill === 'green', 'the local daemon', 60_000);
    browser = await startBrowser();
    await using({ stop: () => browser.close() });
  });

  async function openAs(username) {
    const page = await openEditor(browser, red.url, { login: { username, password: PASSWORD } });
    const sidebar = sidebarOf(page);
    await sidebar.open();
    return { page, sidebar };
  }

  it('answers nothing without a login', async () => {
    const stranger = new NodeRedAdmin(red.url);
    const responses = await Promise.all([
      stranger.request('ntag2mqtt/sidebar'),
      stranger.request(`${DEVICE}/memory/${UID}`),
      stranger.request(`${DEVICE}/simulate`, { op: 'place' }),
    ]);
    assert.deepEqual(
      responses.map(({ status }) => status),
      [401, 401, 401],
    );
  });

  it('lets a viewer look but not place a tag', async () => {
    const { page, sidebar } = await openAs('viewer');
    await sidebar.shows('.ntag-reader', 'waiting for a tag');
    await sidebar.tag(UID).click();
    await sidebar.shows('.ntag-simulator .ntag-problem', 'not allowed');
    assert.deepEqual(red.shown('Lamp'), []);
    await page.close();
  });

  it('takes only commands for the simulator, and only for one that is there', async () => {
    const codeOf = async (path, body) => (await red.api(path, body)).error.code;
    assert.equal(await codeOf(`${DEVICE}/simulate`, { op: 'erase' }), 'BAD_REQUEST');
    assert.equal(await codeOf(`${DEVICE}2/simulate`, { op: 'place' }), 'READER_OFFLINE');
    assert.equal(await codeOf(`${DEVICE}/memory/nonsense`), 'BAD_REQUEST');
    assert.equal(await codeOf(`${DEVICE}/memory/${UID}`), 'NO_TAG');
  });

  it('works in full for an admin, also after a redeploy', async () => {
    const { page, sidebar } = await openAs('admin');
    await red.deploy(exampleNamed('toggle').map((node) => ({ ...node, info: 'changed' })));
    await until(async () => (await red.api('ntag2mqtt/sidebar')).data.connections[0]?.connected);
    await sidebar.tag(UID).click();
    await sidebar.holds(3, 'E1101200');
    assert.equal(await until(() => red.shown('Lamp')[0]), 'on');
    assert.deepEqual(page.errors, []);
  });
});
