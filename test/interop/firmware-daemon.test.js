// The shipped binary in real time, on a serial port of a daemon process, seen from an MQTT client.
import assert from 'node:assert/strict';
import { systemClock } from '#daemon/base/clock.js';
import { FdPin, SimPhone } from '#daemon/sim/index.js';
import { startDaemonProcess } from '../support/daemon.js';
import { connectTo } from '../support/mqtt-client.js';
import { needsPrograms } from '../support/outside.js';
import { ptyFor } from '../support/pty.js';
import { stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';
import { sleepyTag } from './firmware/bench.js';
import { EmulatedUno } from './firmware/uno.js';

const PANEL = 'ntag2mqtt/hall/field/panel';

describe('the firmware, on the serial port of a running daemon', () => {
  needsPrograms('socat');
  const keep = stopsAfter();

  it('reports a phone, hides the tag across a reset, and shows it again', async () => {
    const tag = sleepyTag();
    const uno = await keep(new EmulatedUno({ clock: systemClock, pins: [tag.fd, new FdPin()] }));
    const pty = await ptyFor(uno.cable.open);
    await keep({ stop: pty.close });
    const daemon = await keep(startDaemonProcess({ args: ['--field-detect', `panel=${pty.path}`] }));
    const watcher = await keep(connectTo(daemon.brokerUrl));
    const wave = () => new SimPhone({ clock: systemClock }).wave(tag, { duration: 50, burst: 50 });
    await watcher.state(PANEL);

    assert.deepEqual((await watcher.send(PANEL, { op: 'sleep' })).data, { sleeping: true });
    uno.reset();
    await until(() => tag.fd.grounded);
    assert.equal(await wave(), undefined);

    assert.deepEqual((await watcher.send(PANEL, { op: 'wake' })).data, { sleeping: false });
    assert.ok(await wave());
    const { duration } = await watcher.first(`${PANEL}/event`, ({ event }) => event === 'field-off');

    const [first, last] = uno.edgeTimes;
    assert.equal(duration, (last - first) / 1000);
    assert.deepEqual(
      watcher.on(`${PANEL}/event`).map(({ event, detector }) => `${detector} ${event}`),
      ['panel field-on', 'panel field-off'],
    );
    assert.deepEqual(uno.overvoltages, []);
  }).timeout(90_000);
});
