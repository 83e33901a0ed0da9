import assert from 'node:assert/strict';
import { SimPn532 } from '#daemon/sim/index.js';
import { newTag, Rig, rigWith, text, UID } from '../support/station.js';

const OTHER = '04AABBCCDDEE80';
const counting = (uid = UID) => newTag('NTAG213', { uid }).poke(0x2a, '10000000');
const story = (rig) => rig.events.map(({ event, uid }) => `${event} ${uid}`);

describe('presence', () => {
  it('gives one arrival and one count to a tag that rests through 100 polls and some commands', async () => {
    const tag = counting();
    const rig = await rigWith(tag);
    for (const op of ['read', 'info', 'dump', 'erase', 'counter']) {
      await rig.clock.advance(2000);
      await rig.data({ op });
    }
    assert.deepEqual(rig.station.status.tags, [UID]);
    await rig.lift();
    assert.deepEqual(rig.eventNames, ['arrived', 'left']);
    assert.equal(tag.counter, 1);
    assert.ok(Math.abs(rig.events[1].duration - 10000) < 200);
    assert.equal((await rig.place(tag)).counter, 2);
  });

  it('includes the time of a command that was cut off in the duration', async () => {
    const rig = await Rig.start({
      before: (scene) => (scene.pn532 = new SimPn532(scene.field, { clock: scene.clock, timed: true })),
    });
    void rig.submit({ op: 'write', records: [text('x'.repeat(800))] });
    await rig.place(newTag('NTAG216'));
    await rig.clock.advance(500);
    await rig.lift();
    assert.ok(rig.events[1].duration >= 500, `${rig.events[1].duration} ms`);
  });

  it('looks less often for a tag that has settled, and still tells two taps 400 ms apart', async () => {
    const tag = counting();
    const rig = await rigWith(tag);
    for (let phase = 0; phase < 220; phase += 5) {
      await rig.clock.advance(11_000 + phase);
      const earlier = rig.pn532.trace.length;
      await rig.clock.advance(1000);
      assert.ok(rig.pn532.trace.length - earlier <= 7);
      rig.field.lift(tag);
      await rig.clock.advance(400);
      assert.equal(rig.eventNames.at(-1), 'left');
      await rig.place(tag);
    }
  });

  it('rides out a wobble at the edge of the field', async () => {
    const tag = counting();
    const rig = await rigWith(tag);
    for (let wobbles = 0; wobbles < 20; wobbles++) {
      rig.field.lift(tag);
      await rig.clock.advance(110);
      rig.field.place(tag);
      await rig.clock.advance(97);
    }
    assert.deepEqual(rig.eventNames, ['arrived']);
    assert.equal(tag.counter, 1);
  });

  it('reads a tag again that dropped out on its way in', async () => {
    const tag = newTag();
    const rig = await Rig.start();
    rig.field.faults.inject({ fault: 'cutBefore', at: 2 });
    rig.field.place(tag);
    await rig.clock.until(() => rig.field.cards.length === 0);
    await rig.clock.advance(80);
    assert.deepEqual((await rig.place(tag)).ndef, []);
    assert.deepEqual(rig.eventNames, ['arrived']);
  });

  it('lets a swapped tag leave before the next arrives', async () => {
    const rig = await rigWith(newTag());
    rig.field.lift();
    await rig.place(counting(OTHER));
    assert.deepEqual(story(rig), [`arrived ${UID}`, `left ${UID}`, `arrived ${OTHER}`]);
  });

  it('marks what lay on the reader when it came online', async () => {
    const rig = await Rig.start({
      before: ({ field }) => [UID, OTHER].forEach((uid) => field.place(counting(uid))),
    });
    await rig.clock.advance(1000);
    assert.deepEqual(
      rig.events.map(({ resting }) => resting),
      [true, true],
    );
    await rig.lift();
    assert.equal((await rig.place(newTag())).resting, undefined);
  });

  describe('of two tags', () => {
    it('reports each once, counts each once, and addresses each by uid', async () => {
      const [first, second] = [counting(), counting(OTHER)];
      const rig = await rigWith(first);
      await rig.place(second);
      await rig.clock.advance(3000);
      for (const uid of [UID, OTHER]) await rig.data({ op: 'write', uid, records: [text(uid)] });
      for (const uid of [UID, OTHER])
        assert.deepEqual((await rig.data({ op: 'read', uid })).records, [text(uid)]);
      await rig.lift(first);
      assert.deepEqual(story(rig), [`arrived ${UID}`, `arrived ${OTHER}`, `left ${UID}`]);
      assert.deepEqual([first.counter, second.counter], [1, 1]);
    });

    it('refuses a change that names neither, even if they come together while it waits', async () => {
      const rig = await Rig.start();
      const tags = [counting(), counting(OTHER)];
      const waiting = rig.submit({ op: 'write', records: [text('x')] });
      for (const tag of tags) rig.field.place(tag);
      assert.equal((await rig.clock.run(waiting)).error.code, 'SEVERAL_TAGS');
      assert.deepEqual(
        tags.flatMap(({ writes }) => writes),
        [],
      );
      await rig.data({ op: 'read' });
    });
  });

  describe('when the reader is lost', () => {
    for (const [how, lose, restore] of [
      ['goes silent', ({ cable }) => (cable.silent = true), ({ cable }) => (cable.silent = false)],
      ['is unplugged', ({ cable }) => cable.unplug(), ({ cable }) => cable.replug()],
    ]) {
      it(`goes offline within 5 s if it ${how}, and is back within 5 s`, async () => {
        const rig = await rigWith(newTag());
        const waiting = rig.submit({ op: 'read', uid: OTHER, timeout: 60000 });
        lose(rig.pn532);
        await rig.clock.advance(5000);
        assert.deepEqual([rig.station.status.state, rig.station.status.tags], ['offline', []]);
        assert.ok(rig.station.status.error.length > 10);
        assert.equal(rig.events[1].reason, 'reader-offline');
        assert.equal((await waiting).error.code, 'READER_OFFLINE');
        await rig.refused({ op: 'read' }, 'READER_OFFLINE');

        restore(rig.pn532);
        await rig.clock.advance(5000);
        assert.deepEqual([rig.station.status.state, rig.events[2].resting], ['online', true]);
      });
    }

    it('finds a reader that was absent at the start', async () => {
      const rig = await Rig.start({ before: ({ pn532 }) => pn532.cable.unplug() });
      assert.equal(rig.station.status.state, 'offline');
      rig.pn532.cable.replug();
      await rig.clock.advance(5000);
      assert.equal((await rig.place(newTag())).uid, UID);
    });
  });
});
