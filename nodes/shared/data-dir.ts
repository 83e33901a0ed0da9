import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { NodeAPI } from 'node-red';

/** A path in this pack's folder, which settings.js may move. Each name is made safe as one level. */
export function dataPath(RED: NodeAPI, ...names: string[]): string {
  const { userDir, ntagBridgeDataDir } = RED.settings as { userDir?: string; ntagBridgeDataDir?: string };
  const folder = resolve(userDir ?? join(homedir(), '.node-red'), ntagBridgeDataDir || 'ntag2mqtt');
  const escape = (character: string) => `_${character.charCodeAt(0).toString(16)}_`;
  return join(folder, ...names.map((name) => name.replace(/^\.|[^A-Za-z0-9.-]/g, escape)));
}
