import assert from 'node:assert/strict';
import { basename } from 'node:path';
import { newTag, rigWith } from '../support/station.js';
import { assertShows } from './shows.js';
import { blocksOf, readPage } from './transcript.js';

for (const page of ['../README.md', 'passwords-and-locks.md', 'counter-and-mirror.md']) {
  describe(basename(page), () => {
    it('shows what a new NTAG213 answers', async () => {
      const blocks = blocksOf(readPage(page), 'jsonl');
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
}
