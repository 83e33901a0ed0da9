import assert from 'node:assert/strict';
import { newTag, rigWith } from '../support/station.js';
import { assertShows } from './shows.js';
import { blocksOf, readPage } from './transcript.js';

describe('README.md', () => {
  it('shows what a new NTAG213 answers', async () => {
    const blocks = blocksOf(readPage('../README.md'), 'jsonl');
    assert.ok(blocks.length > 0);
    for (const block of blocks) {
      const rig = await rigWith(newTag());
      const lines = block
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));
      while (lines.length > 0) {
        const [command, result] = lines.splice(0, 2);
        assertShows(result, await rig.send(command));
      }
    }
  });
});
