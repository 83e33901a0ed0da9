// The checks of the Node-RED library's scorecard, apart from its cap on dependencies and its need for a public
// repository.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../scripts/outputs.js';
import { examples } from '../support/examples.js';
import { manifest } from '../support/package.js';

describe("the package, by the rules of Node-RED's library", () => {
  it('has a licence and a README', () => {
    assert.match(readFileSync(join(root, 'LICENSE'), 'utf8'), new RegExp(manifest.license));
    assert.ok(existsSync(join(root, 'README.md')));
  });

  it('has the keyword, and keeps out of the names that Node-RED reserves', () => {
    assert.ok(manifest.keywords.includes('node-red'));
    assert.doesNotMatch(manifest.name, /^node-red/);
  });

  it('says which versions of Node-RED and Node.js it runs on', () => {
    assert.match(manifest['node-red'].version, /^>=\d+\.\d+\.\d+$/);
    assert.match(manifest.engines.node, /\d+\.\d+/);
  });

  it('has no folder among its examples, which the Import dialog would show as empty', () => {
    const entries = readdirSync(join(root, 'examples'), { withFileTypes: true });
    assert.deepEqual(
      entries.filter((entry) => entry.isDirectory()),
      [],
    );
  });

  it('shows every node in an example', () => {
    const shown = new Set(examples.flatMap(({ nodes }) => nodes.map(({ type }) => type)));
    assert.deepEqual(
      Object.keys(manifest['node-red'].nodes).filter((type) => !shown.has(type)),
      [],
    );
  });
});
