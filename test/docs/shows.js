import assert from 'node:assert/strict';
import { shownAs } from './transcript.js';

/** The page may leave fields out, and `…` stands for anything. */
export function assertShows(shown, actual, path = '') {
  if (typeof shown === 'string') return assert.match(String(actual), shownAs(shown), `${path} is ${actual}`);
  if (typeof shown !== 'object' || shown === null) return assert.equal(actual, shown, path);
  if (Array.isArray(shown)) assert.equal(actual.length, shown.length, path);
  for (const [name, part] of Object.entries(shown)) {
    assert.ok(name in actual, `${path}.${name} is missing`);
    assertShows(part, actual[name], `${path}.${name}`);
  }
}
