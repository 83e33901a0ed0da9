import assert from 'node:assert/strict';
import { systemClock } from '#daemon/base/clock.js';
import { SimField, SimPn532, SimTag } from '#daemon/sim/index.js';
import { startDaemonProcess } from '../support/daemon.js';
import { startMosquitto } from '../support/mosquitto.js';
import { startNodeRed } from '../support/node-red.js';
import { needsPrograms } from '../support/outside.js';
import { ptyFor } from '../support/pty.js';
import { stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';

const UID = '04E141124C2880';

function flow(broker) {
  const common = { z: 'tab', bridge: 'bridge' };
  return [
    { id: 'tab', type: 'tab' },
    { id: 'bridge', type: 'ntag-bridge', mode: 'remote', broker },
    { id: 'in', type: 'ntag-in', ...common, wires: [['tapped', 'write']] },
    {
      id: 'write',
      type: 'ntag-write',
      ...common,
      content: 'https://example.com',
      contentType: 'str',
      wires: [['written']],
    },
    { id: 'tapped', type: 'debug', z: 'tab', active: true },
    { id: 'written', type: 'debug', z: 'tab', active: true, complete: 'ntag' },
  ];
}

describe('a tap, from a serial port through the daemon and Mosquitto to Node-RED and back', function () {
  this.timeout(180_000);
  needsPrograms('socat', 'mosquitto');
  const using = stopsAfter();

  it("ends as the right bytes in the tag's memory", async () => {
    const field = new SimField();
    const pty = await ptyFor(new SimPn532(field, { clock: systemClock }).open);
    await using({ stop: pty.close });
    const broker = await using(startMosquitto());
    await using(startDaemonProcess({ args: ['--reader', `door=${pty.path}`, '--broker', broker.url] }));
    const red = await using(startNodeRed({ flows: flow(broker.url) }));
    await until(() => red.statuses.get('in')?.fill === 'green', 'the reader to be online in Node-RED');

    const tag = field.place(new SimTag({ chip: 'NTAG215', uid: UID }));

    const written = await until(() => red.shown('written')[0], 'the write');
    assert.deepEqual(written, { bridge: 'hall', reader: 'door', uid: UID, chip: 'NTAG215' });
    // An NDEF TLV of 16 bytes, holding one short URI record with prefix 04 (https://), and the terminator.
    const expected = `0310 D1010C55 04 ${Buffer.from('example.com').toString('hex')} FE`;
    assert.equal(tag.peek(4, 5).slice(0, 38), expected.replaceAll(' ', '').toUpperCase());

    field.lift(tag);
    await until(async () => {
      const { data } = await red.api('ntag2mqtt/sidebar');
      return data.connections[0].readers[0].status.tags.length === 0;
    }, 'the tag to leave');
    field.place(tag);
    await until(() => red.shown('tapped').length === 2, 'the second tap');
    assert.deepEqual(
      red.shown('tapped').map(({ ndef }) => ndef),
      [[], [{ type: 'url', url: 'https://example.com' }]],
    );
  });
});
