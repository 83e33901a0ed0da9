import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadConfig } from '#daemon/config/load.js';
import { scratchFolder } from '../support/scratch.js';

/** Loads a config file with this content, from a folder that also holds `files`. */
export async function load(content, { flags, env = {}, files } = {}) {
  const folder = scratchFolder();
  try {
    for (const [name, bytes] of Object.entries({ 'config.yaml': content, ...files })) {
      writeFileSync(join(folder.path, name), bytes);
    }
    return await loadConfig({ config: join(folder.path, 'config.yaml'), ...flags }, env);
  } finally {
    folder.stop();
  }
}

/** Every secret in these tests is `hunter2`. */
export function refuses(loading, pattern) {
  return assert.rejects(loading, (error) => {
    assert.equal(error.code, 'BAD_REQUEST', error.stack);
    assert.match(error.message, pattern);
    assert.doesNotMatch(JSON.stringify(error), /hunter/);
    return true;
  });
}
