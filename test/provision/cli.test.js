import assert from 'node:assert/strict';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { ProgressBar } from '#daemon/cli/client/progress-bar.js';
import { KEYS, startBridgedDevice, startDevice } from '../client/cli-rig.js';
import { launch, runCli } from '../support/daemon.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';
import { newTag } from './desk-rig.js';
import { rowsOn, sealed, stateOf } from './tags.js';

const ROWS = ['ALPHA', 'BRAVO', 'CHARLIE', 'DELTA'];
const EVERYTHING = ['--text', '{{text}} {uid}', '--mirror', '--protect', 'site', '--lock', '--confirm'];

describe('ntag2mqtt provision', function () {
  this.timeout(120_000);
  const own = stopsAfter();
  let cwd;
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  const provision = (...args) => runCli(['provision', 'tags.csv', ...args], { cwd });
  function start(...args) {
    const running = launch(['provision', 'tags.csv', ...args], { cwd });
    return own({ ...running, stop: () => (running.child.kill('SIGKILL'), running.exited) });
  }
  beforeEach(async () => {
    cwd = (await own(scratchFolder())).path;
    writeFileSync(join(cwd, 'tags.csv'), `text\n${ROWS.join('\n')}\n`);
  });

  /** Kills a run at another write of each tag, and has the next run see a new tag first. */
  async function survivesKills(device, where) {
    const tags = ROWS.map((_, index) => newTag(index + 1));
    const begin = async () => {
      device.field.lift();
      await until(() => where.includes('--broker') || !device.pn532.cable.isOpen);
      const run = await start(...EVERYTHING, ...where);
      await until(
        () => run.output.stderr.includes('] ') || assert.equal(run.child.exitCode, null, run.output.stderr),
      );
      return run;
    };
    for (const [index, killAt] of [1, 9, 14].entries()) {
      const run = await begin();
      let writes = 0;
      device.field.faults.choose = ([command]) =>
        void (command === 0xa2 && ++writes === killAt && run.stop());
      device.put(tags[index]);
      assert.equal((await run.exited).signal, 'SIGKILL');
    }
    const run = await begin();
    for (const tag of tags.toReversed()) {
      device.put(tag);
      await until(() =>
        new RegExp(`is on ${tag.uidHex}|${tag.uidHex} already`).test(run.output.stdout + run.output.stderr),
      );
    }
    assert.equal((await run.exited).status, 0);
    assert.deepEqual(
      tags.map((tag) => rowsOn(tag, ROWS)),
      ROWS.map((row) => [row]),
    );
    assert.deepEqual(tags.map(stateOf), tags.map(sealed));
  }

  it('survives kill -9 in the middle of a tag, on a device', async () => {
    const device = await own(startDevice());
    writeFileSync(join(cwd, 'keys.json'), JSON.stringify(KEYS));
    await survivesKills(device, ['--reader', device.url, '--config', 'keys.json', '--allow', 'irreversible']);
  });

  it('survives kill -9 in the middle of a tag, on a daemon', async () => {
    const { device, daemon } = await startBridgedDevice(own);
    await survivesKills(device, ['--broker', daemon.brokerUrl]);
  });

  it('keeps a second run out, stops on Ctrl-C, exports, and notices an edited CSV', async () => {
    const device = await own(startDevice());
    const run = await start('--reader', device.url, '--json', '--export', 'done.csv');
    const { uidHex } = device.put(newTag(1));
    await until(() => run.output.stdout.includes('"done"'));
    assert.match(read('tags.ledger.jsonl'), /"outcome":"done"/);

    const [second, status] = await Promise.all([provision('--reader', 'sim:'), provision('--status')]);
    assert.deepEqual([second.status, status.stdout], [1, '1 of 4 rows done.\n']);
    assert.match(second.stderr, /Another run/);

    run.child.kill('SIGINT');
    const stopped = await run.exited;
    assert.deepEqual([stopped.status, JSON.parse(stopped.stdout.trim().split('\n').at(-1)).done], [1, 1]);
    assert.match(stopped.stderr, /\[#{6}-{18}\] 1\/4 tap a tag for row 2 \(BRAVO\)/);
    assert.match(read('done.csv'), new RegExp(`1,"${uidHex}",.*"done","NTAG213","ALPHA"\r\n2,"",`));

    writeFileSync(join(cwd, 'tags.csv'), `text\n${ROWS.toReversed().join('\n')}\n`);
    const edited = await provision('--reader', 'sim:');
    assert.deepEqual([edited.status, /Row 1 .* has changed/.test(edited.stderr)], [2, true]);
  });

  it('tries a batch on simulated tags, whose rows a real run takes back', async () => {
    writeFileSync(join(cwd, 'tags.csv'), 'text,password\nALPHA,a\nBRAVO,b\n');
    writeFileSync(join(cwd, 'done.csv'), '', { mode: 0o644 });
    const trial = await provision('--reader', 'sim:', '--export', 'done.csv');
    assert.deepEqual([trial.status, trial.stdout.split('\n').at(-2)], [0, '2 of 2 rows done.']);
    assert.equal(statSync(join(cwd, 'done.csv')).mode & 0o777, 0o600);

    const device = await own(startDevice());
    const run = await start('--reader', device.url);
    const tag = device.put(newTag(1));
    await until(() => run.output.stdout.includes('Row 1 is on'));
    assert.deepEqual(rowsOn(tag, ROWS), ['ALPHA']);
  });

  it("names its tags in the daemon's list", async () => {
    writeFileSync(join(cwd, 'tags.csv'), 'text,owner\nALPHA,Workshop\n');
    const { device, daemon } = await startBridgedDevice(own);
    const { uidHex } = device.put(newTag(1));
    const naming = ['--name', '{{owner}} key', '--groups', 'staff', '--value', '{"text":"{{text}}"}'];
    assert.match((await provision(...naming, '--reader', 'sim:')).stderr, /none is named/);
    assert.equal((await provision(...naming, '--broker', daemon.brokerUrl)).status, 0);
    const { stdout } = await runCli(['send', '{"op":"list"}', '--broker', daemon.brokerUrl]);
    const [{ uid, name, groups, value }] = JSON.parse(stdout).data.tags;
    assert.deepEqual([uid, name, groups, value], [uidHex, 'Workshop key', ['staff'], { text: 'ALPHA' }]);
  });

  it('stops at a mistake before it makes a ledger', async () => {
    const mistakes = [
      [['--text', '{{text}}'.repeat(20), '--dry-run'], /1 of 4 rows.*\nRow 3 \(line 4\).*147 bytes/],
      [['--lock'], /--confirm/],
      [['--export', './tags.csv'], /would overwrite/],
      [['--chip', 'NTAG999'], /NTAG216/],
    ];
    for (const [args, message] of mistakes) {
      const { status, stderr } = await provision(...args, '--reader', 'sim:');
      assert.match(stderr, message);
      assert.equal(status, 2);
    }
    assert.equal(existsSync(join(cwd, 'tags.ledger.jsonl')), false);
  });

  it('redraws the bar in place on a terminal, within its width', () => {
    const terminal = Object.assign(new PassThrough({ encoding: 'utf8' }), { isTTY: true, columns: 36 });
    Object.assign(terminal, { cursorTo: () => terminal.write('\r'), clearLine: () => undefined });
    const bar = new ProgressBar(terminal);
    bar.draw(0, 2, 'tap a tag');
    bar.draw(1, 2, 'tap a tag');
    assert.equal(
      terminal.read(),
      `[${'-'.repeat(24)}] 0/2 tap \r[${'#'.repeat(12)}${'-'.repeat(12)}] 1/2 tap `,
    );
  });
});
