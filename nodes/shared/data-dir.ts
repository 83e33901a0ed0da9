import { homedir } from 'node:os';
import { join } from 'node:path';
import type { NodeAPI } from 'node-red';

/** A path in this pack's folder of the Node-RED user directory. Each name is made safe as one level. */
export function dataPath(RED: NodeAPI, ...names: string[]): string {
  const userDir = RED.settings.userDir ?? join(homedir(), '.node-red');
  const escape = (character: string) => `_${character.charCodeAt(0).toString(16)}_`;
  return join(userDir, 'ntag2mqtt', ...names.map((name) => name.replace(/^\.|[^A-Za-z0-9.-]/g, escape)));
}
