import assert from 'node:assert/strict';
import { openEditor, startBrowser } from '../support/browser.js';
import { exampleNamed } from '../support/examples.js';
import { startNodeRed } from '../support/node-red.js';
import { needsPrograms } from '../support/outside.js';
import { stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';

const ID = 'ntag-ex8-provision';

describe('the ntag-provision dialog', function () {
  this.timeout(240_000);
  needsPrograms('chromium');
  const own = stopsAfter(after);
  let red, page;
  before(async () => {
    red = await own(startNodeRed({ flows: exampleNamed('Provision') }));
    await until(() => red.statuses.get(ID)?.text === 'ready', 'the flows to start', 60_000);
    const browser = await startBrowser();
    await own({ stop: () => browser.close() });
    page = await openEditor(browser, red.url);
  });
  afterEach(() => assert.deepEqual(page.errors, []));

  const typed = (name) => page.locator(`#node-input-${name} + .red-ui-typedInput-container input:visible`);
  async function edit(change) {
    await page.dblclick(`[id="${ID}"]`);
    await page.waitForSelector('#dialog-form.ntag-form');
    await change();
    await page.click('#node-dialog-ok');
    await page.waitForSelector('#dialog-form', { state: 'detached' });
    return page.evaluate((id) => RED.nodes.node(id).validationErrors.join(), ID);
  }

  it('asks for a column, and for confirmation of a lock', async () => {
    const problems = await edit(async () => {
      assert.equal(await page.isVisible('#node-input-confirm'), false);
      await page.check('#node-input-lock');
      assert.equal(await page.isVisible('#node-input-confirm'), true);
      await typed('template').fill('https://example.com/{serial}');
    });
    assert.match(problems, /double braces.*never be undone/);
  });

  it('saves what is filled in, and the deployed node writes it', async () => {
    const problems = await edit(async () => {
      await page.uncheck('#node-input-lock');
      await page.selectOption('#node-input-content', 'text');
      await typed('template').fill('{{item}} {uid}');
      await page.check('#node-input-mirror');
      await page.selectOption('#node-input-chip', { label: 'NTAG213 (137 bytes)' });
      await typed('batch').fill('from-the-dialog');
    });
    assert.equal(problems, '');
    await edit(async () => assert.equal(await page.inputValue('#node-input-chip'), 'NTAG213'));
    await Promise.all([page.waitForResponse('**/flows'), page.click('#red-ui-header-button-deploy')]);

    const shows = (text) =>
      page.locator(`[id="${ID}"] .red-ui-flow-node-status-label`, { hasText: text }).waitFor();
    await shows('ready');
    await red.inject('ntag-ex8-start');
    await shows('0/3: tap a tag for row 1');
    await red.inject('ntag-ex8-click-1');
    await shows('1/3: tap a tag for row 2');
    assert.equal((await until(() => red.shown('Written')[0])).cells.item, 'Cordless drill');
    const saved = (await red.api('flows')).find(({ id }) => id === ID);
    assert.deepEqual(
      [saved.content, saved.template, saved.mirror, saved.lock],
      ['text', '{{item}} {uid}', true, false],
    );
  });
});
