import assert from 'node:assert/strict';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { serve } from '#daemon/sim/index.js';
import { runCli } from '../support/daemon.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';
import { frame, hex, UID, WAKE_UP } from './helpers.js';
import { startSim } from './process.js';

describe('ntag2mqtt sim', () => {
  const keep = stopsAfter();

  /** Gives a function that sends bytes and waits until what was heard, as hex or text, holds `expected`. */
  async function talkTo(url, encoding = 'hex') {
    const socket = connect(new URL(url).port, '127.0.0.1');
    await keep({ stop: () => socket.destroy() });
    await once(socket, 'connect');
    let heard = '';
    socket.on('data', (bytes) => (heard += bytes.toString(encoding).toUpperCase()));
    return (bytes, expected) => {
      socket.write(bytes, encoding);
      return until(() => heard.includes(expected), expected);
    };
  }
  const LIST = WAKE_UP + frame('D4 14 01') + frame('D4 4A 01 00');

  it('serves its tag after stdin has ended, until a signal', async () => {
    const sim = await keep(startSim(['--tag', 'ntag215', '--uid', '04:e1:41:12:4c:28:80', '--timed']));
    sim.child.stdin.end('list\n');
    await until(() => sim.output.stdout.includes(`1  ${UID}  NTAG215  on the reader`));
    const ask = await talkTo(sim.url);
    await ask(WAKE_UP + frame('D4 14 01'), 'D515');
    await ask(frame('D4 4A 01 00'), hex(`D54B 01 01 0044 00 07 ${UID}`));
    assert.equal((await sim.stop()).status, 0);
  });

  it('serves a dump with its password', async () => {
    const file = join((await keep(scratchFolder())).path, 'tag.bin');
    const pages = [
      '04E1412C124C2880F6480000E1100600',
      '00'.repeat(48),
      '00000004 80000000 11223344 AABB0000',
    ];
    writeFileSync(file, hex(pages.join('')), 'hex');
    const sim = await keep(startSim(['--tag', file]));
    const ask = await talkTo(sim.url);
    await ask(LIST, UID);
    await ask(frame('D4 42 1B 11223344'), hex('D543 00 AABB'));
  });

  it('takes typed commands, survives wrong ones, and serves a board', async () => {
    const args = ['--tag', 'NTAG213', '--tag', 'NTAG216F', '--uid', UID, '--lifted'];
    const sim = await keep(startSim([...args, '--listen-board', 'tcp://127.0.0.1:0']));
    const board = await talkTo(/Board at (\S+)/.exec(sim.output.stdout)[1], 'latin1');
    await board('?\n', 'NTAGFD 1 2\n');

    sim.child.stdin.write('dance\nplace 3\n\nWAVE\r\nplace ntag213\nlift 2\nlift\n');
    await board('', 'EDGE 0 1 ');
    await until(() => sim.output.stdout.includes(`lift {"lifted":["${UID}"]}`));
    assert.match(sim.output.stdout, /wave .*"records":\[\],"url":null}\nplace .*\nlift {"lifted":\[\]}/);
    assert.match(sim.output.stderr, /or list\.\nThere is no such tag/);
  });

  for (const [args, message] of [
    ['--tag NTAG214', /neither a chip nor a file. The chips are NTAG210/],
    ['--tag missing.nfc', /missing\.nfc/],
    ['--uid 0401', /2 bytes. Give 7/],
    ['--uid xyz', /--uid is not hex/],
    [`--uid ${UID} --uid ${UID}`, /more --uid than --tag/],
    [`--tag NTAG213 --tag NTAG215 --uid ${UID} --uid ${UID}`, /Two tags have the UID/],
    ['--listen 3333', /--listen needs a host and a port/],
    ['--listen-board tcp://127.0.0.1:0', /Add --tag NTAG213F/],
  ]) {
    it(`refuses ${args}`, async () => {
      const { status, stderr } = await runCli(['sim', ...args.split(' ')]);
      assert.match(stderr, message);
      assert.equal(status, 2);
    });
  }

  it('says that a port is taken, and lets go of its other one', async () => {
    const { url, close } = await serve(() => Promise.reject(new Error('unused')));
    await keep({ stop: close });
    const { status, stderr } = await runCli(['sim', '--tag', 'NTAG213F', '--listen-board', url]);
    assert.match(stderr, /Cannot listen on port \d+ .* port 0/);
    assert.equal(status, 2);
  });
});
