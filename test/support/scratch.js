import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A port of 127.0.0.1 that was free a moment ago. */
export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** A new folder, with a `stop` that removes it. */
export function scratchFolder() {
  const path = mkdtempSync(join(tmpdir(), 'ntag2mqtt-'));
  return { path, stop: () => rmSync(path, { recursive: true, force: true }) };
}

/**
 * Call in a `describe`. The function that it gives takes anything with a `stop` method, or a promise of it,
 * and has it stopped, last first, after each test (or after all, with `after` as the hook).
 */
export function stopsAfter(hook = afterEach) {
  const started = [];
  hook(async () => {
    for (const thing of started.splice(0).reverse()) await thing.stop();
  });
  return async (starting) => {
    const thing = await starting;
    started.push(thing);
    return thing;
  };
}
