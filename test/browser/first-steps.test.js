// The two ways in that docs/getting-started.md describes, click for click.
import assert from 'node:assert/strict';
import { openEditor, startBrowser } from '../support/browser.js';
import { startDemo } from '../support/demo.js';
import { examples } from '../support/examples.js';
import { startNodeRed } from '../support/node-red.js';
import { needsPrograms } from '../support/outside.js';
import { stopsAfter } from '../support/scratch.js';
import { sidebarOf, viewsIn } from '../support/views.js';
import { until } from '../support/wait.js';

const DNA = '04A42400000080';

const statusOf = (page, id, text) =>
  page.locator(`#${id} .red-ui-flow-node-status-label`, { hasText: text }).waitFor();

function invalidNodes(page) {
  return page.evaluate(() => {
    const invalid = [];
    const check = (node) =>
      void (node.valid === false && invalid.push(`${node.id}: ${node.validationErrors}`));
    RED.nodes.eachNode(check);
    RED.nodes.eachConfig(check);
    return invalid;
  });
}

describe("a newcomer's first steps", function () {
  this.timeout(240_000);
  needsPrograms('chromium');
  const using = stopsAfter();
  let browser;

  beforeEach(async () => {
    browser = await startBrowser();
    await using({ stop: () => browser.close() });
  });

  it('in the demo: open the address, place a tag, and see it arrive in a flow', async () => {
    const demo = await using(startDemo());
    const page = await openEditor(browser, demo.url);
    await statusOf(page, 'ntag-ex1-in', 'ready');
    await sidebarOf(page).tag('04E141124C2880').click();
    await statusOf(page, 'ntag-ex1-lamp', 'on');
    await statusOf(page, 'ntag-ex1-tag', 'https://example.com');

    assert.deepEqual(await invalidNodes(page), []);
    assert.deepEqual(page.errors, []);
    assert.equal((await demo.stop('SIGINT')).status, 0);
  });

  it('in the demo: protect an NTAG 424 and name it, and the door opens for it but not for its clone', async () => {
    const demo = await using(startDemo());
    await demo.watch();
    const page = await openEditor(browser, demo.url);
    const sidebar = sidebarOf(page);
    const shown = (id) =>
      demo.debug.filter((line) => line.id === `ntag-ex10-${id}`).map(({ value }) => value);
    await sidebar.place(DNA);
    await sidebar.button('Protect').click();
    await sidebar.submit();
    await sidebar.button('Unprotect').waitFor();
    await sidebar.name("Ada's key", { Groups: 'vault' });
    const refusedBefore = shown('refused').length;

    await sidebar.tag(DNA).click();
    await sidebar.shows('.reader', 'waiting for a tag');
    await sidebar.button('Clone of the 424').click();
    assert.equal(await until(() => shown('refused')[refusedBefore]), 'unauthenticated');
    assert.deepEqual(shown('who'), []);
    await sidebar.place(DNA);
    assert.equal(await until(() => shown('who')[0]), "Ada's key");
    assert.deepEqual(page.errors, []);

    await page.goto(demo.webUrl);
    await viewsIn(page).shows('.named-tags', "Ada's key");
  });

  it('in a stock Node-RED: import the examples, deploy, edit ntag-sim, and tap', async () => {
    const red = await using(startNodeRed({ flows: [{ id: 'tab', type: 'tab', label: 'Flow 1' }] }));
    const page = await openEditor(browser, red.url);
    const sidebar = sidebarOf(page);
    await sidebar.open();
    await sidebar.shows('.in-hand', 'Import → Examples');
    await page.evaluate(() => RED.sidebar.show('info'));

    for (const [index, { name }] of examples.slice(0, 2).reverse().entries()) {
      await page.evaluate(() => RED.actions.invoke('core:show-examples-import-dialog'));
      const list = page.locator('#red-ui-clipboard-dialog-import-tab-examples');
      if (!(await list.getByText(name).isVisible())) await list.getByText('ntag2mqtt').click();
      await list.getByText(name).click();
      await page.click('#red-ui-clipboard-dialog-ok');
      // Node-RED asks about the bridge that both have, and then keeps one.
      if (index > 0) await page.getByRole('button', { name: 'Import copy' }).click();
      await page.waitForFunction((count) => RED.nodes.getWorkspaceOrder().length === count, index + 2);
    }
    const idOf = (name) =>
      page.evaluate((name) => RED.nodes.filterNodes({}).find((node) => node.name === name).id, name);
    const node = async (name) => page.locator(`[id="${await idOf(name)}"]`);

    await page.locator('#red-ui-workspace-tabs').getByText('Toggle').click();
    await (await node('Simulated tag')).locator('.red-ui-flow-node').dblclick();
    await page.locator('.form-row:has(#node-input-content) .red-ui-typedInput-input').fill('Hello');
    await page.click('#node-dialog-ok');
    await page.click('#red-ui-header-button-deploy');
    // The sidebar opens by itself at the first deploy.
    await sidebar.shows('.reader', 'waiting for a tag');
    await (await node('Click to tap')).locator('.red-ui-flow-node-button-button').click();
    await sidebar.shows('.content', 'Hello');
    await (await node('Lamp')).locator('.red-ui-flow-node-status-label', { hasText: 'on' }).waitFor();

    assert.equal((await red.api('flows')).filter(({ type }) => type === 'ntag-bridge').length, 1);
    assert.deepEqual(await invalidNodes(page), []);
    assert.deepEqual(page.errors, []);
  });
});
