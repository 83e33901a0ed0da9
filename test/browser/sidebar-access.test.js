import assert from 'node:assert/strict';
import { openEditor, startBrowser } from '../support/browser.js';
import { exampleNamed } from '../support/examples.js';
import { NodeRedAdmin } from '../support/node-red-admin.js';
import { adminAuth, PASSWORD, startNodeRed } from '../support/node-red.js';
import { needsPrograms } from '../support/outside.js';
import { stopsAfter } from '../support/scratch.js';
import { sidebarOf } from '../support/views.js';
import { until } from '../support/wait.js';

const UID = '04E141124C2880';
const PATH = 'ntag2mqtt/sidebar';
const TARGET = { connection: 'ntag-example-bridge', bridge: 'local', name: 'main' };

describe('the sidebar, behind a login and under another httpAdminRoot', function () {
  this.timeout(180_000);
  needsPrograms('chromium');
  const using = stopsAfter(after);
  let red, browser;

  before(async () => {
    const [admin, viewer] = adminAuth.users;
    const operator = { ...admin, username: 'operator', permissions: ['read', 'ntag-bridge.write'] };
    const settings = {
      adminAuth: { ...adminAuth, users: [admin, viewer, operator] },
      httpAdminRoot: '/red/admin',
    };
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
    assert.equal((await stranger.request(PATH)).status, 401);
    assert.equal((await stranger.request(PATH, { ...TARGET, command: { op: 'list' } })).status, 401);
  });

  it('needs flows.write for all but a keyless look at a resting tag, the list and the history', async () => {
    const user = new NodeRedAdmin(red.url);
    await user.logIn('operator', PASSWORD);
    const statusOf = async (command) => (await user.request(PATH, { ...TARGET, command })).status;
    const looks = [{ op: 'list' }, { op: 'history' }, { op: 'dump', uid: UID, timeout: 0 }];
    const others = [
      { op: 'read', timeout: 1 },
      { op: 'read', timeout: 0, password: '11223344' },
      { op: 'erase', timeout: 0 },
      { op: 'identify', timeout: 0 },
      { op: 'cancel', all: true },
      { op: 'place' },
      { op: 'set', uid: UID, enabled: true },
      { op: 'resetLinks', uid: UID },
      { op: ['list'] },
    ];
    for (const command of looks) assert.equal(await statusOf(command), 200, JSON.stringify(command));
    for (const command of others) assert.equal(await statusOf(command), 401, JSON.stringify(command));
  });

  it('takes only valid commands, as JSON, for a device that is there', async () => {
    const codeOf = async (request) => (await red.api(PATH, { ...TARGET, ...request })).error.code;
    assert.equal(await codeOf({}), 'BAD_REQUEST');
    assert.equal(await codeOf({ command: { op: 'dump', uid: 'nonsense' } }), 'BAD_REQUEST');
    assert.equal(await codeOf({ name: 'other', command: { op: 'place' } }), 'READER_OFFLINE');
    assert.equal(await codeOf({ connection: 'other', command: { op: 'list' } }), 'READER_OFFLINE');

    const grant = {
      client_id: 'node-red-admin',
      grant_type: 'password',
      username: 'admin',
      password: PASSWORD,
    };
    const form = await fetch(new URL(PATH, red.url), {
      method: 'POST',
      headers: {
        Authorization: `Bearer ${(await red.api('auth/token', { ...grant, scope: '' })).access_token}`,
      },
      body: new URLSearchParams({ ...TARGET, 'command[op]': 'place' }),
    });
    assert.match((await form.json()).error.message, /as JSON/);
  });

  it('works in full for an admin, also after a redeploy', async () => {
    const { page, sidebar } = await openAs('admin');
    await red.deploy(exampleNamed('toggle').map((node) => ({ ...node, info: 'changed' })));
    await until(async () => (await red.api(PATH)).data.connections[0]?.simulators[0]?.online);
    await sidebar.place(UID);
    await sidebar.name('Lamp switch');
    assert.equal(await until(() => red.shown('Lamp')[0]), 'on');
    assert.deepEqual(page.errors, []);
    await page.close();
  });

  it('lets a viewer see the tag and the list, and offers no change', async () => {
    await red.api(PATH, { ...TARGET, command: { op: 'place', uid: UID } });
    await red.api(PATH, { ...TARGET, command: { op: 'set', uid: UID, name: 'Lamp switch' } });
    const { page, sidebar } = await openAs('viewer');
    await sidebar.shows('.named-tags', 'Lamp switch');
    await sidebar.unfold('Memory map');
    await sidebar.holds(3, 'E1101200');
    const usable = await sidebar.part('button:not([aria-disabled=true])').allTextContents();
    assert.deepEqual(usable, ['Save dump', 'Copy UID']);
    assert.deepEqual(page.errors, []);
  });
});
