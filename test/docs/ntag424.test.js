import assert from 'node:assert/strict';
import { rigWith424 } from '../type4/helpers.js';
import { assertShows } from './shows.js';
import { blocksOf, readPage } from './transcript.js';

describe('docs/ntag424.md', () => {
  it('shows what one NTAG 424 answers, from the first block to the last', async () => {
    const { rig } = await rigWith424();
    const lines = blocksOf(readPage('ntag424.md'), 'jsonl').flatMap((block) => block.trim().split('\n'));
    assert.ok(lines.length > 0);
    while (lines.length > 0) {
      const [command, result] = lines.splice(0, 2).map((line) => JSON.parse(line));
      assertShows(result, await rig.send(command));
    }
  });
});
