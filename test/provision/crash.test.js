import assert from 'node:assert/strict';
import { appendFileSync } from 'node:fs';
import { newTag, startDesk } from './desk-rig.js';
import { rowsOn, sealed, stateOf } from './tags.js';

const ROWS = ['ALPHA', 'BRAVO'];
const EVERYTHING = {
  records: [{ type: 'text', text: '{{text}} {uid}' }],
  mirror: true,
  protect: 'site',
  access: 'readWrite',
  lock: true,
};

/** After the crash, a stranger to the ledger comes first: it must not get the row that the first tag may hold. */
async function resumeAndCheck(desk, first, shownBefore, what) {
  const tags = [newTag(2), first, newTag(3)];
  const run = await desk.begin();
  for (const tag of tags) if (!run.ended) await desk.tap(run, tag);
  assert.deepEqual([run.ended, run.error], [true, undefined], `${what}: ${JSON.stringify(run.reports)}`);

  const progress = await desk.peek();
  for (const [index, row] of ROWS.entries()) {
    const holders = tags.filter((tag) => rowsOn(tag, ROWS).includes(row));
    assert.deepEqual(
      holders.map(({ uidHex }) => uidHex),
      [progress.ofRow(index + 1).uid],
      what,
    );
    assert.deepEqual(stateOf(holders[0]), sealed(holders[0]), what);
  }
  const shown = [...shownBefore, ...run.reports].filter(({ outcome }) => outcome === 'done');
  for (const { row, uid } of shown) assert.equal(progress.ofRow(row).uid, uid, what);
  assert.equal(new Set(shown.map(({ row }) => row)).size, shown.length, what);
  assert.deepEqual([tags[2].writeCount, first.wrongPasswords], [0, 0], what);
}

/** Makes the run stop dead at its n-th step. Each command and each ledger line has a before and an after. */
function killAt(n, desk) {
  return (run) => {
    let steps = 0;
    const step = (lastAct) => {
      if (++steps !== n) return undefined;
      lastAct?.();
      run.killed = run.ended = true;
      return new Promise(() => undefined);
    };
    const surround =
      (work, during) =>
      async (...args) => {
        await step();
        if (during) await step(during);
        const outcome = await work(...args);
        await step();
        return outcome;
      };
    // The run does not wait for its claim on the next tap, so that is no step of it.
    const { send } = run.reader;
    run.reader.send = (command, options) =>
      (command.op === 'identify' ? send : surround(send))(command, options);
    const tear = () => appendFileSync(desk.path, '{"row":1,"uid":"04B0');
    run.ledger.record = surround(run.ledger.record.bind(run.ledger), tear);
  };
}

/** Runs `interrupt` for n = 1, 2… until it says that there was no n-th moment. Gives how many there were. */
async function atEveryMoment(interrupt) {
  for (let n = 1; ; n++) {
    const desk = await startDesk(ROWS, EVERYTHING);
    try {
      const first = newTag(1);
      const run = await interrupt(n, desk, first);
      if (!run) return n - 1;
      await run.end();
      await resumeAndCheck(desk, first, run.reports, `moment ${n}`);
    } finally {
      await desk.stop();
    }
  }
}

describe('provisioning: a crash', function () {
  this.timeout(120_000);

  it('at any step of the run doubles no row and no tag', async () => {
    const moments = await atEveryMoment(async (n, desk, first) => {
      const run = await desk.begin({ tamper: killAt(n, desk) });
      await desk.tap(run, first);
      return run.killed && run;
    });
    assert.ok(moments >= 14, `only ${moments} steps`);
  });

  // Without a daemon, a killed process leaves the tag between any two of its commands.
  it('after any command to the tag doubles none either, and the tag is finished later', async () => {
    const moments = await atEveryMoment(async (n, desk, first) => {
      const run = await desk.begin();
      const isChange = ([command]) => command === 0xa2 || command === 0x1b;
      const cut = desk.field.faults.inject({ fault: 'cutAfter', at: n, match: isChange });
      await desk.tap(run, first);
      return cut.fired && run;
    });
    assert.ok(moments >= 15, `only ${moments} commands`);
  });
});
