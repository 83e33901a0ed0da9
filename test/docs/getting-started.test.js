// Its steps in the editor are walked by test/browser/first-steps.test.js, and its install by the package's tests.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { runCli } from '../support/daemon.js';
import { examples } from '../support/examples.js';
import { manifest } from '../support/package.js';

const page = readFileSync(new URL('../../docs/getting-started.md', import.meta.url), 'utf8');

describe('docs/getting-started.md', () => {
  it('lists the examples that there are', () => {
    assert.deepEqual(
      [...page.matchAll(/^- \*\*(\d\d - .*?)\*\*/gm)].map(([, name]) => name),
      examples.map(({ name }) => name),
    );
  });

  it('gives `npm start` only flags that the demo has', async () => {
    assert.match(manifest.scripts.start, / demo$/);
    const { stdout } = await runCli(['demo', '--help']);
    const flags = page.match(/^npm start -- .*/gm).flatMap((line) => line.match(/--[\w-]+/g));
    assert.deepEqual(
      flags.filter((flag) => !stdout.includes(`${flag} <`)),
      [],
    );
  });

  it('names the file that `npm pack` makes', () => {
    assert.ok(page.includes(`${manifest.name}-${manifest.version}.tgz`));
  });
});
