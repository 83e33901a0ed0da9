import assert from 'node:assert/strict';
import { systemClock as clock } from '#daemon/base/clock.js';
import { silentLog as log } from '#daemon/base/log.js';
import { createReader } from '#daemon/readers/index.js';
import { serve, SimField, SimPn532 } from '#daemon/sim/index.js';
import { needsPrograms } from '../support/outside.js';
import { ptyFor } from '../support/pty.js';
import { stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';
import { behavesAsAReader } from './behaviour.js';
import { ntag213, startStation, UID } from './support.js';

const onPty = (query) => async (open) => {
  const pty = await ptyFor(open);
  return { ...pty, url: pty.path + query };
};

const LINKS = {
  'over TCP': (open) => serve(open),
  'on a serial port': onPty(''),
  'on a serial port at 921600 baud': onPty('?baud=921600'),
};

for (const [name, connect] of Object.entries(LINKS)) {
  describe(`a PN532 ${name}`, () => {
    if (name.includes('serial')) needsPrograms('socat');
    const stopLater = stopsAfter();

    async function rig() {
      const field = new SimField();
      const link = await connect(new SimPn532(field, { clock }).open);
      const reader = createReader(link.url, { clock, log });
      await stopLater({ stop: () => reader.close().then(link.close) });
      return { field, link, reader };
    }

    describe('as a reader', () => {
      behavesAsAReader(async () => {
        const parts = await rig();
        return { ...parts, info: await parts.reader.open() };
      });
    });

    if (name !== 'on a serial port') return;
    it('is offline while it is absent or unplugged, and comes back by itself', async () => {
      const { field, link, reader } = await rig();
      await link.unplug();
      const { status, events } = await stopLater(startStation(reader));
      await until(() => /no serial port/.test(status().error));
      for (const state of ['online', 'offline', 'online']) {
        await (state === 'online' ? link.replug() : link.unplug());
        await until(() => status().state === state, state);
      }
      field.place(ntag213());
      assert.equal((await until(() => events[0])).uid, UID);
    });
  });
}
