import assert from 'node:assert/strict';
import { newTag, pagesWritten, Rig, rigWith, text, TIMINGS, UID, url } from '../support/station.js';

const nxp = (value) => [url(`http://www.nxp.com/index.html?m=${value}`)];
const mirrored = (placeholder) => ({ op: 'write', mirror: true, records: nxp(placeholder) });

for (const configApplies of TIMINGS) {
  describe(`the mirror, on a chip that applies settings ${configApplies}`, () => {
    // NTAG213F datasheet, tables 13 to 20. Its examples have field detection off.
    for (const [placeholder, cfg0, shown] of [
      ['{uid}', '54000CFF', UID],
      ['{counter}', '94000CFF', '003F31'],
      ['{uid}x{counter}', 'D4000CFF', `${UID}x003F31`],
    ]) {
      it(`places ${placeholder} as the datasheet does`, async () => {
        const tag = newTag('NTAG213F', { configApplies, counter: 0x3f30 }).poke(0x29, '040000FF');
        const rig = await rigWith(tag);
        assert.equal((await rig.data(mirrored(placeholder))).retap, true);
        assert.deepEqual([tag.peek(0x29), tag.peek(0x0c)], [cfg0, '3D303030']);
        assert.deepEqual((await rig.retap(tag)).ndef, nxp(shown));
      });
    }

    it('is switched off by a plain write, which reads right at once and at the next tap', async () => {
      const tag = newTag('NTAG213', { configApplies });
      const rig = await rigWith(tag);
      await rig.data(mirrored('{uid}'));
      await rig.retap(tag);
      // The first of these looks the same as what the mirror shows, but the tag does not store it yet.
      for (const records of [nxp(UID), [text('z'.repeat(60))]]) {
        await rig.data({ op: 'write', records });
        assert.deepEqual((await rig.data({ op: 'read' })).records, records);
      }
      assert.equal(tag.peek(0x29), '040000FF');
      assert.deepEqual((await rig.retap(tag)).ndef, [text('z'.repeat(60))]);
    });

    it('can be moved', async () => {
      const tag = newTag('NTAG216', { configApplies });
      const rig = await rigWith(tag);
      await rig.data(mirrored('{uid}'));
      await rig.retap(tag);
      await rig.data({ op: 'write', mirror: true, records: [text('a'.repeat(300)), text('<{uid}>')] });
      assert.deepEqual((await rig.retap(tag)).ndef, [text('a'.repeat(300)), text(`<${UID}>`)]);
    });
  });
}

describe('the mirror', () => {
  it('has its pages written every time, and its place told by a dump', async () => {
    const tag = newTag();
    const rig = await rigWith(tag);
    await rig.data(mirrored('{uid}'));
    tag.writes.length = 0;
    await rig.data(mirrored('{uid}'));
    assert.deepEqual(pagesWritten(tag), [5, 12, 13, 14, 15, 5]);
    const { dump } = await rig.data({ op: 'dump' });
    assert.deepEqual([dump.mirror, dump.pages[0x0c]], [{ mode: 'uid', page: 12, byte: 1 }, '3D303445']);
  });

  it('is turned on by the page alone on an NTAG210, which has no counter to mirror', async () => {
    const tag = newTag('NTAG210');
    const rig = await rigWith(tag);
    await rig.refused(mirrored('{counter}'), 'UNSUPPORTED');
    await rig.data({ op: 'write', mirror: true, records: [text('{uid}')] });
    assert.equal(tag.peek(0x10), '100006FF');
    assert.deepEqual((await rig.retap(tag)).ndef, [text(UID)]);
  });

  it('leaves placeholders alone without mirror: true', async () => {
    const rig = await rigWith(newTag());
    await rig.data({ op: 'write', records: [text('{uid}')] });
    assert.deepEqual((await rig.data({ op: 'read' })).records, [text('{uid}')]);
  });

  it('under locked settings, stops a write that it would garble and no other', async () => {
    const tag = newTag().poke(0x29, '54000CFF40000000');
    const rig = await rigWith(tag);
    await rig.refused({ op: 'write', records: [text('z'.repeat(60))] }, 'LOCKED');
    assert.deepEqual(tag.writes, []);
    await rig.data({ op: 'write', records: [text('short')] });
    await rig.data(mirrored('{uid}'));
  });

  it('keeps a byte spare at the very end of an NTAG213', async () => {
    const rig = await rigWith(newTag());
    const write = (padding, placeholder) => ({
      op: 'write',
      mirror: true,
      records: [text('a'.repeat(padding) + placeholder)],
    });
    await rig.refused(write(124, '{counter}'), 'TOO_LARGE');
    await rig.data(write(123, '{counter}'));
    await rig.refused(write(116, '{uid}'), 'TOO_LARGE');
    assert.equal((await rig.data(write(115, '{uid}'))).bytes, 136);
  });

  it('starts a byte earlier on an NTAG213 than on an NTAG213F, by table 13 of its datasheet', async () => {
    const rig = await rigWith(newTag());
    await rig.refused({ op: 'configure', mirror: { mode: 'uid', page: 0x24, byte: 2 } }, 'BAD_REQUEST');
    await rig.data({ op: 'configure', mirror: { mode: 'uid', page: 0x24, byte: 1 } });
  });

  it('of the counter switches the counter on, and says when it cannot count', async () => {
    const tag = newTag();
    const rig = await rigWith(tag);
    await rig.data({ op: 'write', records: [text('000000')] });
    const command = { op: 'configure', mirror: { mode: 'counter', page: 7, byte: 2 } };
    await rig.refused({ ...command, counter: false }, 'BAD_REQUEST');
    assert.match(await rig.warnings(command), /switched on too/);
    assert.deepEqual((await rig.retap(tag)).ndef, [text('000001')]);
    assert.match(await rig.warnings({ op: 'configure', counter: false }), /counter, which is off/);
    await rig.data({ op: 'configure', counter: true, counterProtected: true });
    assert.match(await rig.warnings(mirrored('{counter}')), /a phone never sees it count/);
  });

  for (const lock of [{ readOnly: true }, { pages: [8] }]) {
    it(`needs confirm to change what is behind the lock ${JSON.stringify(lock)}, by any op`, async () => {
      const tag = newTag();
      const rig = await rigWith(tag);
      await rig.data({ op: 'write', records: nxp('plain') });
      await rig.data({ op: 'lock', confirm: true, ...lock });
      const command = { op: 'configure', mirror: { mode: 'uid', page: 7 } };
      for (const each of [
        command,
        { op: 'writePages', page: 0x29, hex: '440007FF' },
        { op: 'raw', hex: 'A229440007FF' },
      ])
        await rig.refused(each, 'CONFIRM_REQUIRED');
      await rig.data({ op: 'configure', counter: true });
      await rig.data({ ...command, confirm: true });
      await rig.refused({ op: 'configure', mirror: { mode: 'off' } }, 'CONFIRM_REQUIRED');
    });
  }

  it('cannot be a signed link, which waits for a tag all the same', async () => {
    const tag = newTag();
    const rig = await Rig.start();
    const waiting = rig.submit(mirrored('x&{sun}'));
    await rig.place(tag);
    assert.deepEqual([(await rig.clock.run(waiting)).error.code, tag.writes], ['UNSUPPORTED', []]);
  });

  // NTAG213F datasheet, tables 12, 15 and 18.
  for (const [mode, page, byte] of [
    ['uid', 0x24, 2],
    ['counter', 0x26, 1],
    ['both', 0x22, 2],
  ]) {
    it(`can start by hand no later than page ${page}, byte ${byte} for ${mode}`, async () => {
      const rig = await rigWith(newTag('NTAG213F'));
      await rig.refused({ op: 'configure', mirror: { mode, page, byte: byte + 1 } }, 'BAD_REQUEST');
      await rig.refused({ op: 'configure', mirror: { mode, page: 3 } }, 'BAD_REQUEST');
      assert.deepEqual((await rig.data({ op: 'configure', mirror: { mode, page, byte } })).config.mirror, {
        mode,
        page,
        byte,
      });
    });
  }
});
