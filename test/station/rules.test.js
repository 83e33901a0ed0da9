import assert from 'node:assert/strict';
import { SimOtherCard } from '#daemon/sim/index.js';
import { newTag, Rig, rigWith, UID, url, withPassword } from '../support/station.js';

describe('a read-only reader', () => {
  it('refuses every op that would change a tag, at once, and runs the rest', async () => {
    const tag = newTag();
    const rig = await rigWith(tag, { readOnly: true });
    const { dump } = await rig.data({ op: 'dump' });
    const changes = [
      { op: 'write', records: [url('https://example.com')] },
      ...['erase', 'format', 'unprotect'].map((op) => ({ op })),
      { op: 'writePages', page: 4, hex: '00000000' },
      { op: 'restore', dump },
      { op: 'protect', newPassword: '11223344' },
      { op: 'configure', counter: true },
      { op: 'lock', readOnly: true, confirm: true },
      { op: 'raw', hex: 'A20400000000' },
    ];
    for (const step of changes) {
      await rig.refused(step, 'NOT_ALLOWED');
      await rig.refused({ op: 'sequence', steps: [{ op: 'read' }, step] }, 'NOT_ALLOWED');
      await rig.send({ ...step, dryRun: true });
      await rig.send({ op: 'sequence', steps: [{ ...step, dryRun: false }], dryRun: true });
    }
    assert.ok((await rig.data({ ...changes[0], dryRun: true })).plan.length > 0);
    assert.deepEqual([tag.writes, rig.station.status.readOnly], [[], true]);
  });
});

describe('commands that wait', () => {
  it('show in the status, and are all ended by one cancel', async () => {
    const rig = await Rig.start();
    const shown = [];
    rig.station.on('status', ({ waiting }) => shown.push(waiting));
    const results = [rig.submit({ id: 'a', op: 'read' }), rig.submit({ id: 'b', op: 'erase' })];
    assert.deepEqual(rig.station.status.commands, [
      { id: 'a', op: 'read', changes: false },
      { id: 'b', op: 'erase', changes: true },
    ]);
    for (const fields of [{}, { all: false }, { all: true, target: 'a' }])
      await rig.refused({ op: 'cancel', ...fields }, 'BAD_REQUEST');
    assert.deepEqual(await rig.data({ op: 'cancel', all: true }), { cancelled: true });
    assert.deepEqual(
      (await Promise.all(results)).map(({ error }) => error.code),
      ['CANCELLED', 'CANCELLED'],
    );
    assert.deepEqual([...new Set(shown)], [1, 2, 0]);
  });

  for (const op of ['erase', 'read']) {
    it(`end when their tag is seen but cannot be selected: ${op}`, async () => {
      // A refused read needs a new selection, too.
      const rig = await rigWith(withPassword(newTag(), 'NTAG213', { access: '80' }));
      const { reader } = rig.station.options;
      const look = reader.look.bind(reader);
      reader.select = async () => (await look(), false);
      await rig.clock.advance(200);
      const error = await rig.refused({ op, uid: UID, timeout: 500 }, 'TAG_LOST');
      assert.match(error.message, /cannot select it/);
    });
  }

  it('go on waiting when the tag turns out to have been lifted since the last poll', async () => {
    const rig = await rigWith(newTag());
    await rig.clock.advance(90);
    rig.field.lift();
    const result = rig.submit({ op: 'read' });
    await rig.clock.advance(1000);
    await rig.place(newTag('NTAG215', { uid: '04AABBCCDDEE80' }));
    assert.deepEqual([(await rig.clock.run(result)).uid, (await result).ok], ['04AABBCCDDEE80', true]);
  });
});

describe('identify', () => {
  it('gives the UID of any card, and claims the tap that it waited for', async () => {
    const rig = await rigWith(newTag());
    assert.deepEqual(await rig.data({ op: 'identify' }), { uid: UID });
    const next = rig.submit({ op: 'identify', nextTap: true });
    await rig.lift();
    assert.equal((await rig.place(new SimOtherCard({ kind: 'classic', uid: 'DEADBEEF' }))).claimed, true);
    assert.deepEqual((await rig.clock.run(next)).data, { uid: 'DEADBEEF' });
  });
});

describe('leaveAfter', () => {
  for (const leaveAfter of [80, 2000]) {
    it(`of ${leaveAfter} ms rides out a shorter silence, and ends the tap soon after that long`, async () => {
      const tag = newTag();
      const rig = await rigWith(tag, { leaveAfter });
      for (let phase = 0; phase < 70; phase += 7) {
        await rig.clock.advance(200 + phase);
        rig.field.lift(tag);
        await rig.clock.advance(leaveAfter - 30);
        rig.field.place(tag);
      }
      await rig.clock.advance(11_000);
      assert.deepEqual(rig.eventNames, ['arrived']);
      const lifted = rig.clock.elapsed();
      await rig.lift();
      const took = rig.clock.elapsed() - lifted;
      assert.ok(took >= leaveAfter && took < leaveAfter + Math.min(leaveAfter, 250), `${took} ms`);
    });
  }
});

describe('two tags that rest on a reader as it starts', () => {
  it('arrive once each, wherever the first drops out', async () => {
    for (let at = 1; at < 8; at++) {
      const tags = [newTag(), newTag('NTAG213', { uid: '04AABBCCDDEE80' })];
      const rig = await Rig.start({
        before({ field }) {
          for (const tag of tags) field.place(tag);
          field.faults.inject({ fault: 'cutBefore', at });
        },
      });
      await rig.clock.until(() => rig.field.cards.length === 0);
      rig.field.place(tags[1]);
      await rig.clock.advance(1500);
      const arrivals = rig.events.filter(({ event }) => event === 'arrived').map(({ uid }) => uid);
      assert.deepEqual(arrivals, [...new Set(arrivals)], `cut at ${at}`);
      await rig.clock.run(rig.station.stop());
    }
  });
});
