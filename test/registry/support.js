import assert from 'node:assert/strict';
import { validateCommand } from '#daemon/api/validate.js';
import { silentLog } from '#daemon/base/log.js';
import { Registry } from '#daemon/registry/registry.js';
import { DataDirectory } from '#daemon/store/data-directory.js';
import { VirtualClock } from '../support/virtual-clock.js';

export const uidOf = (number) => `04${number.toString(16).toUpperCase().padStart(12, '0')}`;

/** A registry in this folder, with its events recorded. */
export async function openList(path, { clock = new VirtualClock(), ...options } = {}) {
  const directory = await DataDirectory.open(path, clock, silentLog);
  const settings = { bridge: 'hall', history: 10_000, directory, clock, log: silentLog, ...options };
  const registry = await Registry.open(settings).catch(async (error) => {
    await directory.close();
    throw error;
  });
  const events = [];
  registry.on('event', (event) => events.push(event));
  const send = async (command) => registry.submit(validateCommand('tags', { id: '1', ...command }));
  let stopped;
  return {
    registry,
    clock,
    events,
    send,
    async data(command) {
      const { data, error } = await send(command);
      assert.equal(error, undefined);
      return data;
    },
    tap: (uid, time = '2026-01-01T00:00:00.000Z') => registry.noteTap({ time, reader: 'door', uid }),
    stop: () => (stopped ??= registry.stop().then(() => directory.close())),
  };
}
