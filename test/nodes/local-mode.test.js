import assert from 'node:assert/strict';
import { realpathSync } from 'node:fs';
import { systemClock } from '#daemon/base/clock.js';
import { SimField, SimPn532, SimTag } from '#daemon/sim/index.js';
import { startNodeRed } from '../support/node-red.js';
import { needsPrograms } from '../support/outside.js';
import { ptyFor } from '../support/pty.js';
import { stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';
import { useFlows } from './flows.js';
import { daemonsOf, isRunning, timesOpen } from './processes.js';

describe('a local bridge on a serial port', function () {
  this.timeout(120_000);
  needsPrograms('socat', '/proc/self');
  const flows = useFlows();
  const using = stopsAfter();
  let field, pty;

  beforeEach(async () => {
    field = new SimField();
    pty = await ptyFor(new SimPn532(field, { clock: systemClock }).open);
    await using({ stop: pty.close });
  });

  const bridge = (more) => ({ id: 'bridge', type: 'ntag-bridge', device: pty.path, ...more });
  const listener = (more) => ({ id: 'in', type: 'ntag-in', events: 'both', ...more });

  /** Gives all that the node has sent by the time the tag has left. */
  async function tap(id = 'in') {
    await flows.status(id, /ready/);
    field.place(new SimTag({ chip: 'NTAG213' }));
    await flows.next(id);
    field.lift();
    await flows.next(id);
    return flows.sent(id).map(({ event }) => event);
  }

  it('has one daemon, one open port and one message a tap after twenty redeploys, and none after a stop', async () => {
    await flows.start([bridge(), listener()]);
    for (let count = 0; count < 20; count++) {
      // Some replace the daemon, often before it is up.
      const allowIrreversible = count % 6 < 3;
      await flows.redeploy([bridge({ allowIrreversible }), listener()], count % 2 ? 'full' : 'nodes');
      if (count % 8 === 0) await flows.status('in', /ready/);
    }
    assert.deepEqual(await tap(), ['arrived', 'left']);
    const daemons = daemonsOf();
    assert.deepEqual(
      daemons.map((pid) => timesOpen(pid, pty.path)),
      [1],
    );
    await flows.stop();
    assert.deepEqual(daemons.filter(isRunning), []);
  });

  it('stops the daemon when the bridge is deleted, disabled or made remote', async () => {
    const changes = [[], [bridge({ d: true })], [bridge({ mode: 'remote' })]];
    await flows.start([]);
    for (const changed of changes) {
      await flows.redeploy([bridge(), listener()]);
      await flows.status('in', /ready/);
      await flows.redeploy(changed);
      await until(() => daemonsOf().length === 0);
    }
  });

  it('restarts a daemon that dies, and fails the command that waited on it', async () => {
    await flows.start([bridge(), listener(), { id: 'read', type: 'ntag-read' }]);
    await flows.status('in', /ready/);
    const waiting = flows.ask('read');
    await flows.status('read', /waiting/);
    process.kill(daemonsOf()[0], 'SIGKILL');
    await flows.status('in', /^offline/);
    assert.equal((await waiting).error.code, 'READER_OFFLINE');
    assert.deepEqual(await tap(), ['arrived', 'left']);
    assert.equal(daemonsOf().length, 1);
  });

  it('shows an unplugged reader as offline, until it is back', async () => {
    await flows.start([bridge(), listener()]);
    await flows.status('in', /ready/);
    await pty.unplug();
    assert.equal((await flows.status('in', /^offline: /)).fill, 'red');
    await pty.replug();
    assert.deepEqual(await tap(), ['arrived', 'left']);
  });

  it('shares the daemon with a bridge of the same settings, and turns away one with others', async () => {
    const others = { id: 'rival', device: realpathSync(pty.path), allowIrreversible: true };
    await flows.start([
      ...[bridge({ name: 'Hall' }), bridge({ id: 'twin', name: 'Copy' }), bridge(others)],
      ...[listener(), listener({ id: 'second', bridge: 'twin' })],
      { id: 'read', type: 'ntag-read', bridge: 'rival' },
    ]);
    await flows.status('second', /ready/);
    assert.deepEqual(await tap(), ['arrived', 'left']);
    await until(() => flows.sent('second').length === 2);
    assert.equal(daemonsOf().length, 1);
    assert.match((await flows.ask('read')).error.message, /"Hall" already uses this port/);
  });

  for (const signal of ['SIGTERM', 'SIGKILL']) {
    it(`leaves no process behind when Node-RED ends by ${signal}`, async () => {
      const placed = { z: 'tab', x: 0, y: 0, bridge: 'bridge', wires: [] };
      const red = await using(
        startNodeRed({ flows: [{ id: 'tab', type: 'tab' }, bridge(), listener(placed)] }),
      );
      await until(() => red.statuses.get('in')?.text === 'ready', 'the reader', 60_000);
      const [daemon] = daemonsOf(red.process.pid);
      assert.equal(timesOpen(daemon, pty.path), 1);
      await red.kill(signal);
      await until(() => !isRunning(daemon));
    });
  }
});
