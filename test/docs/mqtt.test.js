import assert from 'node:assert/strict';
import { ERROR_CODES } from '#daemon/base/errors.js';
import * as limits from '#daemon/api/limits.js';
import { startBridgedDevice } from '../client/cli-rig.js';
import { READER } from '../support/hall.js';
import { stopsAfter } from '../support/scratch.js';
import { assertShows } from './shows.js';
import { blocksOf, readPage } from './transcript.js';

describe('docs/mqtt.md', () => {
  const page = readPage('mqtt.md');
  const own = stopsAfter();

  it('shows what a daemon sends', async () => {
    const [arrived, left, ...exchanges] = blocksOf(page, 'json').map((block) => JSON.parse(block));
    const { mqtt, put, clear } = await startBridgedDevice(own);
    await put();
    assert.equal(exchanges.length, 6);
    while (exchanges.length > 0) {
      const [command, result] = exchanges.splice(0, 2);
      assertShows(result, await mqtt.send(READER, command));
    }
    await clear();
    assertShows([arrived, left], mqtt.on(`${READER}/event`));
  }).timeout(60_000);

  it('explains every error code, and gives the true limits', () => {
    const explained = [...page.matchAll(/^- `([A-Z_]+)`: /gm)].map(([, code]) => code);
    assert.deepEqual(explained.sort(), [...ERROR_CODES].sort());
    const figures = [
      `have ${limits.MAX_COMMAND_BYTES / 1024} KiB`,
      ` ${limits.MAX_NESTING} levels`,
      `of ${limits.MAX_TIMEOUT_MS / 3_600_000} hours`,
      `to ${limits.MAX_WAITING_COMMANDS.toLocaleString('en')} wait`,
      `for ${limits.ID_MEMORY_MS / 60_000} minutes`,
      `${limits.DEFAULT_TIMEOUT_MS / 1000} seconds by default`,
    ];
    for (const figure of figures) assert.ok(page.includes(figure), figure);
  });
});
