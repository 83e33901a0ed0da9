import assert from 'node:assert/strict';
import { openEditor, startBrowser } from '../support/browser.js';
import { startNodeRed } from '../support/node-red.js';
import { needsPrograms } from '../support/outside.js';
import { stopsAfter } from '../support/scratch.js';
import { Editor } from './dialogs-editor.js';

/** Call in a `describe`. Each test deploys its nodes with `open`, and fails on any error in the browser's console. */
export function useEditor(settings) {
  needsPrograms('chromium');
  const using = stopsAfter(after);
  const session = {};
  let browser;

  before(async () => {
    browser = await startBrowser();
    await using({ stop: () => browser.close() });
    session.red = await using(startNodeRed({ settings }));
  });

  session.open = async (nodes = []) => {
    const place = (node, index) =>
      node.type === 'ntag-bridge' ? node : { z: 'tab', x: 600, y: 40 + 60 * index, wires: [], ...node };
    await session.red.deploy([{ id: 'tab', type: 'tab', label: 'Flow 1' }, ...nodes.map(place)]);
    return session.reload();
  };

  session.reload = async () => {
    await leave();
    session.page = await openEditor(browser, session.red.url);
    return new Editor(session.page);
  };

  async function leave() {
    const { page } = session;
    session.page = undefined;
    await page?.close();
    assert.deepEqual(page?.errors ?? [], []);
  }

  afterEach(leave);
  return session;
}
