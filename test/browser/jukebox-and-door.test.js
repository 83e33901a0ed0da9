// Flows on named tags, built from the palette and the sidebar alone: no code, and no UID is ever typed.
import assert from 'node:assert/strict';
import { sidebarOf } from '../support/views.js';
import { until } from '../support/wait.js';
import { useEditor } from './dialogs-session.js';

describe('a newcomer in the editor', function () {
  this.timeout(240_000);
  const session = useEditor();

  /** An empty flow with a deployed simulator, and the sidebar open. Its tags are `shelf`. */
  async function begin() {
    const editor = await session.open();
    const { page, red } = session;
    const tap = await editor.drag('ntag-in');
    await editor.open(tap);
    await editor.openBridge('add');
    await editor.closeBridge();
    await editor.close();
    await editor.deploy();
    const sidebar = sidebarOf(page);
    await sidebar.open();
    await sidebar.part('.shelf button').first().waitFor();
    const [{ simulators }] = (await red.api('ntag2mqtt/sidebar')).data.connections;
    const shelf = simulators[0].status.tags.map(({ uid }) => uid);
    const next = async (debug, action) => {
      const before = red.shown(debug).length;
      await action();
      await until(() => red.shown(debug).length > before, 'a message');
      return red.shown(debug)[before];
    };
    const revision = async () => (await red.api('flows', undefined, { 'node-red-api-version': 'v2' })).rev;
    /** Gives the check that nothing has been deployed since. */
    async function deploy() {
      red.statuses.delete(tap);
      await editor.deploy();
      await until(() => red.statuses.get(tap)?.text === 'ready');
      const deployed = await revision();
      return async () => assert.equal(await revision(), deployed);
    }
    return { editor, page, sidebar, tap, shelf, next, deploy };
  }

  it('builds a jukebox, and adds a card with no deploy', async () => {
    const { editor, page, sidebar, tap, shelf, next, deploy } = await begin();
    const [blue, lullaby, stranger] = shelf;
    await sidebar.place(blue);
    await sidebar.name('Blue', { Groups: 'music', Value: 'spotify:album:blue' });

    await editor.open(tap);
    await editor.fill({ tags: 'groups', output: 'value' });
    await page.locator('#ntag-choices').getByLabel('music').check();
    await editor.close();
    const player = await editor.drag('debug');
    await editor.wire(tap, player);
    const noDeploySince = await deploy();

    await sidebar.place(lullaby);
    await sidebar.name('Lullaby', { Groups: 'music', Value: '{"track": 3}' });
    await sidebar.place(stranger);
    assert.equal(await next(player, () => sidebar.place(blue)), 'spotify:album:blue');
    await next(player, () => sidebar.place(lullaby));
    assert.deepEqual(session.red.shown(player), ['spotify:album:blue', { track: 3 }]);
    await noDeploySince();
  });

  it("builds a door, and revokes the guest's key with no deploy", async () => {
    const { editor, page, sidebar, tap, shelf, next, deploy } = await begin();
    const [ada, guest, stranger] = shelf.slice(3);
    const GUEST = '<b>Guest</b> key';
    await sidebar.place(ada);
    await sidebar.name("Ada's key");

    await editor.open(tap);
    await editor.fill({ tags: 'picked', output: 'name', outputs: '2' });
    await page.locator('#ntag-choices').getByLabel("Ada's key").check();
    await page.click('#ntag-learn-pick');
    await sidebar.button('Cancel').waitFor();
    await sidebar.place(guest);
    await page.fill('#ntag-new-name', GUEST);
    await page.click('#ntag-name-it');
    assert.ok(await page.locator('#ntag-choices').getByLabel(GUEST).isChecked());
    await editor.close();
    const [lock, alarm] = [await editor.drag('debug'), await editor.drag('debug')];
    await editor.wire(tap, lock);
    await editor.wire([tap, 1], alarm);
    const noDeploySince = await deploy();

    assert.equal(await next(lock, () => sidebar.place(ada)), "Ada's key");
    assert.equal(await next(lock, () => sidebar.place(guest)), GUEST);
    await next(alarm, () => sidebar.place(stranger));
    const guestSwitch = page.getByRole('switch', { name: GUEST });
    await guestSwitch.click();
    await until(async () => {
      const { tags } = (
        await session.red.api(`ntag2mqtt/bridges/${await editor.bridgeOf(tap)}/tags?search=guest`)
      ).data;
      return !tags[0].enabled;
    });
    assert.equal(await next(alarm, () => sidebar.place(guest)), GUEST);
    await next(lock, () => sidebar.place(ada));
    assert.deepEqual(session.red.shown(lock), ["Ada's key", GUEST, "Ada's key"]);
    await noDeploySince();
  });
});
