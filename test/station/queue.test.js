import assert from 'node:assert/strict';
import { newTag, Rig, rigWith, text, UID } from '../support/station.js';

const OTHER = '04AABBCCDDEE80';

describe('the command queue', () => {
  it('runs commands in order on the next tag, and marks that tap as claimed', async () => {
    const rig = await Rig.start();
    const commands = [{ op: 'read' }, { op: 'write', records: [text('a')] }, { op: 'read' }];
    const results = Promise.all(commands.map((command) => rig.submit(command)));
    await rig.clock.advance(3000);
    assert.equal((await rig.place(newTag())).claimed, true);
    const [before, , after] = await rig.clock.run(results);
    assert.deepEqual([before.data.records, after.data.records, after.uid], [[], [text('a')], UID]);
  });

  it('does not call a tap claimed that is only going to be read', async () => {
    const rig = await Rig.start();
    void rig.submit({ op: 'read' });
    assert.equal((await rig.place(newTag())).claimed, undefined);
  });

  it('lets nothing be held back by a command that waits for another tag', async () => {
    const rig = await rigWith(newTag());
    const waiting = rig.submit({ op: 'erase', uid: '0x04:aa:bb:cc:dd:ee:80' });
    await rig.data({ op: 'read' });
    rig.field.place(newTag('NTAG215', { uid: OTHER }));
    assert.deepEqual((({ ok, uid, chip }) => [ok, uid, chip])(await rig.clock.run(waiting)), [
      true,
      OTHER,
      'NTAG215',
    ]);
  });

  it('gives NO_TAG after the timeout, 10 s by default', async () => {
    const rig = await Rig.start();
    for (const [timeout, waited] of [
      [undefined, 10000],
      [250, 250],
      [0, 0],
    ]) {
      const start = rig.clock.elapsed();
      await rig.refused({ op: 'read', timeout }, 'NO_TAG');
      assert.equal(rig.clock.elapsed() - start, waited);
    }
  });

  it('times only the wait for a tag, not the wait for other commands', async () => {
    const rig = await rigWith(newTag());
    const results = Array.from({ length: 5 }, () => rig.submit({ op: 'info', timeout: 0 }));
    assert.ok((await rig.clock.run(Promise.all(results))).every(({ ok }) => ok));
  });

  it('keeps a command for the next tap if the tag has gone unnoticed', async () => {
    const rig = await rigWith(newTag());
    rig.field.lift();
    const waiting = rig.submit({ op: 'read' });
    await rig.clock.advance(1000);
    rig.field.place(newTag('NTAG215', { uid: OTHER }));
    assert.equal((await rig.clock.run(waiting)).uid, OTHER);
  });

  it('cancels a waiting command, which then never runs', async () => {
    const rig = await Rig.start();
    const waiting = rig.submit({ id: 'w', op: 'write', records: [text('a')] });
    assert.deepEqual(await rig.data({ op: 'cancel', target: 'w' }), { cancelled: true });
    assert.equal((await waiting).error.code, 'CANCELLED');
    assert.deepEqual(await rig.data({ op: 'cancel', target: 'w' }), { cancelled: false });
    await rig.place(newTag());
    assert.deepEqual((await rig.data({ op: 'read' })).records, []);
  });

  it('is BUSY past 1,000 waiting commands', async () => {
    const rig = await Rig.start();
    const waiting = Array.from({ length: 1000 }, () => rig.submit({ op: 'read' }));
    await rig.refused({ op: 'read' }, 'BUSY');
    await rig.clock.advance(10000);
    assert.ok((await Promise.all(waiting)).every(({ error }) => error.code === 'NO_TAG'));
  });

  for (const [command, field] of [
    [{ op: 'read', key: 'nobody' }, /key/],
    [{ op: 'read', key: 'guest', password: '11223344' }, /key or password/],
    [{ op: 'read', pack: 'AABB' }, /pack/],
    [{ op: 'auth' }, /key or password/],
    [{ op: 'protect' }, /newKey/],
    [{ op: 'writePages', page: 4, hex: '0102030405' }, /hex/],
    [{ op: 'lock', readOnly: false }, /exactly one/],
    [{ op: 'configure', mirror: { mode: 'uid' } }, /mirror\.page/],
    [{ op: 'write', mirror: true, records: [text('none')] }, /exactly one/],
    [{ op: 'raw', hex: '5000' }, /HALT/],
    [{ op: 'sequence', uid: UID, steps: [{ op: 'erase', uid: OTHER }] }, /one tag/],
  ]) {
    it(`refuses ${JSON.stringify(command)} without waiting for a tag`, async () => {
      const rig = await Rig.start({ keys: { guest: { password: '11223344' } } });
      const { error } = await rig.submit(command);
      assert.equal(error.code, 'BAD_REQUEST');
      assert.match(error.message, field);
    });
  }

  it('finishes the write in progress when it is stopped, and answers the rest', async () => {
    const tag = newTag('NTAG216');
    const rig = await rigWith(tag);
    const [running, waiting] = [1, 2].map((n) =>
      rig.submit({ op: 'write', records: [text(`${n}`.repeat(700))] }),
    );
    rig.field.faults.choose = () => void (tag.writeCount === 20 && (rig.stopped ??= rig.station.stop()));
    await rig.clock.until(() => rig.stopped !== undefined);
    await rig.clock.run(rig.stopped);
    assert.deepEqual([(await running).ok, (await waiting).error.code], [true, 'CANCELLED']);
    assert.deepEqual([rig.station.status.state, rig.pn532.cable.isOpen], ['offline', false]);
  });
});

describe('sequence', () => {
  it('writes, protects and locks in one tap, each step opening the tag as the last left it', async () => {
    const tag = newTag();
    const rig = await rigWith(tag);
    const steps = [
      { op: 'write', records: [text('a')] },
      { op: 'protect', newPassword: '11223344', access: 'readWrite' },
      { op: 'lock', pages: [4] },
      { op: 'read' },
    ];
    const { results } = await rig.data({ op: 'sequence', confirm: true, steps });
    assert.deepEqual(
      results.map(({ op, ok }) => [op, ok]),
      steps.map(({ op }) => [op, true]),
    );
    assert.deepEqual(results[3].data.records, [text('a')]);
    await rig.refused({ op: 'read' }, 'AUTH_REQUIRED');
  });

  it('stops at the first failure, with its error and the results so far', async () => {
    const tag = newTag();
    const rig = await rigWith(tag);
    const { ok, error, data } = await rig.send({
      op: 'sequence',
      steps: [{ op: 'read' }, { op: 'counter' }, { op: 'write', records: [text('a')] }],
    });
    assert.deepEqual(
      [ok, error.code, data.results.map((result) => result.ok)],
      [false, 'COUNTER_DISABLED', [true, false]],
    );
    assert.deepEqual(tag.writes, []);
  });

  it('writes nothing under dryRun, whatever a step says', async () => {
    const tag = newTag();
    const rig = await rigWith(tag);
    const steps = [
      { op: 'write', records: [text('a')], dryRun: false },
      { op: 'lock', readOnly: true },
    ];
    const { irreversible, results } = await rig.data({ op: 'sequence', dryRun: true, steps });
    assert.deepEqual(
      [irreversible, results.map(({ data }) => data.irreversible), tag.writes],
      [true, [false, true], []],
    );
  });
});
