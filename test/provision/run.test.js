import assert from 'node:assert/strict';
import { SimNtag424 } from '#daemon/sim/ntag424/tag.js';
import { stopsAfter } from '../support/scratch.js';
import { newTag, startDesk } from './desk-rig.js';
import { derivedPassword, rowsOn, sealed, stateOf } from './tags.js';

const ROWS = ['ALPHA', 'BRAVO'];
const MIRRORED = { records: [{ type: 'text', text: '{{text}} {uid}' }], mirror: true };
const brief = ({ outcome, row, error }) => [outcome, row ?? error.code];

describe('provisioning: a run', () => {
  const own = stopsAfter();
  async function start(choices, options) {
    const desk = await own(startDesk(ROWS, choices, options));
    return { desk, run: await desk.begin(options) };
  }

  it('gives each tag one row, and leaves a tag that returns alone', async () => {
    const { desk, run } = await start();
    const [a, b] = [newTag(1), newTag(2)];
    await desk.tap(run, a);
    const writes = a.writeCount;
    await desk.tap(run, a);
    await desk.tap(run, b);
    assert.deepEqual(run.reports.map(brief), [
      ['done', 1],
      ['known', 1],
      ['done', 2],
    ]);
    assert.deepEqual([rowsOn(a, ROWS), rowsOn(b, ROWS), a.writeCount], [['ALPHA'], ['BRAVO'], writes]);
    assert.deepEqual([run.ended, run.error], [true, undefined]);
  });

  it('says nothing more while a tag rests', async () => {
    const { desk, run } = await start();
    desk.field.place(newTag(1));
    await desk.until(() => run.reports.length > 0);
    await desk.clock.advance(70_000);
    assert.equal(run.reports.length, 1);
  });

  it('claims every arrival, so that none fires an automation', async () => {
    const { desk, run } = await start();
    const arrivals = [];
    desk.station.on('event', (event) => event.event === 'arrived' && arrivals.push(event.claimed));
    for (const tag of [newTag(1), newTag(1), newTag(2)]) await desk.tap(run, tag);
    assert.deepEqual(arrivals, [true, true, true]);
  });

  it('claims a tag that comes while the run is busy with the last one', async () => {
    const desk = await own(startDesk(ROWS));
    const arrivals = [];
    desk.station.on('event', (event) => event.event === 'arrived' && arrivals.push(event.claimed));
    const tamper = ({ ledger }) => {
      const record = ledger.record.bind(ledger);
      ledger.record = async (entry) => {
        if (entry.outcome === 'done' && entry.row === 1) {
          const arrived = new Promise((resolve) =>
            desk.station.on('event', ({ event }) => event === 'arrived' && resolve()),
          );
          desk.field.lift();
          desk.field.place(newTag(2));
          await arrived;
        }
        return record(entry);
      };
    };
    const run = await desk.begin({ tamper });
    desk.field.place(newTag(1));
    await desk.until(() => run.ended);
    assert.deepEqual([arrivals, run.ledger.progress.done, desk.station.status.waiting], [[true, true], 2, 0]);
  });

  it('names a tag once it is written, and calls it done only then', async () => {
    const errors = [undefined, { code: 'TIMEOUT', message: 'No answer.' }];
    const sent = [];
    const sendToList = async (command) => (sent.push(command), { error: errors.shift() });
    const { desk, run } = await start({ listed: { name: 'Key {{text}}' } }, { sendToList });
    const tag = newTag(1);
    assert.deepEqual(
      [brief(await desk.tap(run, tag)), brief(await desk.tap(run, tag))],
      [
        ['failed', 1],
        ['done', 1],
      ],
    );
    assert.deepEqual(sent.at(-1), { op: 'set', uid: tag.uidHex, name: 'Key ALPHA' });
  });

  it('protects an NTAG 424 and gives it a signed link, also across an interruption', async () => {
    const records = [{ type: 'url', url: 'https://example.com/{{text}}?{sun}' }];
    const { desk, run } = await start({ records, mirror: true, protect: 'site', onlyBlank: true });
    const [tag, other] = ['04A4240000A180', '04A4240000A280'].map((uid) => new SimNtag424({ uid }));
    assert.deepEqual(brief(await desk.tap(run, newTag(1))), ['refused', 'UNSUPPORTED']);
    other.keys[0].version = 1;
    assert.deepEqual(brief(await desk.tap(run, other)), ['refused', 'AUTH_REQUIRED']);

    desk.field.faults.inject({ fault: 'cutAfter', match: () => tag.keys[2].version === 1 });
    assert.deepEqual(
      [brief(await desk.tap(run, tag)), brief(await desk.tap(run, tag))],
      [
        ['failed', 1],
        ['done', 1],
      ],
    );
    assert.deepEqual(
      tag.keys.map(({ version }) => version),
      [1, 1, 1, 1, 1],
    );
    assert.match(
      Buffer.from(tag.ndefFile.data).toString('latin1'),
      /example\.com\/ALPHA\?picc_data=\w{32}&cmac=\w{16}\0/,
    );
  });

  for (const configApplies of ['atOnce', 'atSelection', 'atPowerUp']) {
    for (const access of ['write', 'readWrite']) {
      it(`mirrors, protects (${access}) and locks a tag whose settings apply ${configApplies}`, async () => {
        const { desk, run } = await start({ ...MIRRORED, protect: 'site', access, lock: true });
        const tag = newTag(1, { configApplies });
        assert.deepEqual(brief(await desk.tap(run, tag)), ['done', 1]);
        assert.deepEqual([stateOf(tag), tag.wrongPasswords], [sealed(tag), 0]);
      });
    }
  }

  it('spends no row, and no write, on a tag that cannot take one', async () => {
    const { desk, run } = await start({
      onlyBlank: true,
      onlyGenuine: true,
      chip: 'NTAG213',
      protect: 'site',
    });
    const unfit = [
      [newTag(1).poke(2, '0000FFFF'), 'LOCKED'],
      [newTag(2).poke(0x29, '04000004').poke(0x2b, '11223344'), 'AUTH_REQUIRED'],
      [newTag(3, { chip: 'NTAG215' }), 'UNSUPPORTED'],
      [newTag(4, { signature: '00'.repeat(32) }), 'VERIFY_FAILED'],
      [newTag(5).poke(5, '340305D1 01015400 FE000000'), 'VERIFY_FAILED'],
      [newTag(7).poke(4, '7A005100 9001E803 00000000'), 'BAD_NDEF'],
      [newTag(8).poke(39, '00000001'), 'VERIFY_FAILED'],
    ];
    for (const [tag, code] of unfit) {
      assert.deepEqual(
        [brief(await desk.tap(run, tag)), tag.writeCount, tag.wrongPasswords],
        [['refused', code], 0, 0],
      );
    }
    assert.deepEqual(brief(await desk.tap(run, newTag(6))), ['done', 1]);
  });

  it('does not change the key of a tag that one wrong guess after a crash would block', async () => {
    const { desk, run } = await start({ key: 'old', protect: 'site' });
    const tag = newTag(1).poke(0x29, '04000004 01000000 11223344');
    assert.deepEqual([brief(await desk.tap(run, tag)), tag.writeCount], [['refused', 'UNSUPPORTED'], 0]);
  });

  for (const attempts of [0, 3]) {
    it(`moves protected tags with attempts: ${attempts} to a new key, also across an interruption`, async () => {
      const { desk, run } = await start({ key: 'old', protect: 'site' });
      const tag = newTag(1).poke(0x29, `04000004 0${attempts}000000 11223344`);
      desk.field.faults.inject({ fault: 'cutAfter', match: ([command]) => command === 0xa2 });
      assert.deepEqual(brief(await desk.tap(run, tag)), ['failed', 1]);
      assert.deepEqual(brief(await desk.tap(run, tag)), ['done', 1]);
      assert.equal(stateOf(tag).password, derivedPassword(tag));
    });
  }

  it('spends no row, and one attempt only, on a tag with a limit and another key', async () => {
    const { desk, run } = await start({ key: 'old' });
    const tag = newTag(1).poke(0x29, '04000004 03000000 55667788');
    for (let tap = 0; tap < 3; tap++)
      assert.deepEqual(brief(await desk.tap(run, tag)), ['refused', 'AUTH_FAILED']);
    assert.deepEqual([tag.wrongPasswords, tag.writeCount, run.ledger.progress.next().row], [1, 0, 1]);
  });

  it('keeps an unfinished row for its tag, until that tag is discarded', async () => {
    const { desk, run } = await start();
    const [a, b, c] = [1, 2, 3].map((number) => newTag(number));
    desk.field.faults.inject({ fault: 'cutAfter', at: 3, match: ([command]) => command === 0xa2 });
    for (const tag of [a, b, c]) await desk.tap(run, tag);
    await run.ledger.discard(a.uidHex.toLowerCase());
    for (const tag of [a, c]) await desk.tap(run, tag);
    const outcomes = run.reports.map(({ outcome, row }) => `${outcome} ${row ?? ''}`.trim());
    assert.deepEqual(outcomes, ['failed 1', 'done 2', 'refused', 'refused', 'done 1']);
  });

  it('frees the row of a tag that left before anything was sent to it', async () => {
    const desk = await own(startDesk(ROWS));
    let lifted = false;
    const tamper = ({ ledger }) => {
      const record = ledger.record.bind(ledger);
      ledger.record = async (entry) => {
        if (!lifted) desk.field.lift();
        lifted = true;
        return record(entry);
      };
    };
    const run = await desk.begin({ tamper });
    assert.deepEqual(brief(await desk.tap(run, newTag(1))), ['refused', 'NO_TAG']);
    assert.deepEqual(brief(await desk.tap(run, newTag(2))), ['done', 1]);
  });

  it('touches no tag when the ledger cannot be written', async () => {
    const { desk, run } = await start();
    await (run.closing = run.ledger.close());
    const tag = newTag(1);
    await desk.tap(run, tag);
    assert.match(run.error.message, /Cannot write the ledger/);
    assert.equal(tag.writeCount, 0);
  });

  it('stops, before any write, at what no other tag would fix', async () => {
    const forbidden = await start({ lock: true }, { allow: [] });
    assert.equal(forbidden.run.error.code, 'NOT_ALLOWED');
    const { desk, run } = await start({ protect: 'unknown' });
    const tag = newTag(1);
    await desk.tap(run, tag);
    assert.deepEqual([run.error.code, tag.writeCount], ['BAD_REQUEST', 0]);
  });

  it('reports two tags at once, or a lost reader, once, and goes on', async () => {
    const { desk, run } = await start();
    const a = desk.field.place(newTag(1));
    desk.field.place(newTag(2));
    await desk.clock.advance(5000);
    await desk.lift();
    desk.pn532.cable.unplug();
    await desk.clock.advance(900);
    desk.pn532.cable.replug();
    await desk.until(() => desk.station.status.state === 'online');
    await desk.tap(run, a);
    assert.deepEqual(run.reports.map(brief), [
      ['refused', 'SEVERAL_TAGS'],
      ['refused', 'READER_OFFLINE'],
      ['done', 1],
    ]);
  });

  it('gives up after the timeout', async () => {
    const { desk, run } = await start({}, { timeout: 3000 });
    await desk.clock.advance(2900);
    assert.equal(run.ended, false);
    await desk.clock.advance(200);
    assert.equal(run.error.code, 'NO_TAG');
  });
});
