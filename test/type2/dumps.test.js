import assert from 'node:assert/strict';
import { LAYOUTS, newTag, rigWith, text, UID, withPassword } from '../support/station.js';

const OTHER = '04AABBCCDDEE80';
const dumpOf = async (tag, fields) => {
  const rig = await rigWith(tag);
  const { dump } = await rig.data({ op: 'dump', ...fields });
  await rig.lift();
  return dump;
};
const TEXT_A = '0103A00C340308D101045402656E41FE';

describe('dump', () => {
  for (const [chip, { cfg0 }] of Object.entries(LAYOUTS)) {
    it(`holds every page of an ${chip} but PWD and PACK`, async () => {
      const tag = newTag(chip);
      const { pages, signature, version, ...rest } = await dumpOf(tag);
      assert.deepEqual(pages, [...tag.pages().slice(0, cfg0 + 2), null, null]);
      assert.deepEqual(rest, { format: 1, uid: UID, chip, counter: null, mirror: null });
      assert.deepEqual([signature.length, version.length], [64, 16]);
    });
  }

  for (const auth0 of [0, 4, 17, 0x2a]) {
    it(`has null from page ${auth0} on, if that is read-protected and no key is given`, async () => {
      const tag = withPassword(newTag(), 'NTAG213', {
        auth0: auth0.toString(16).padStart(2, '0'),
        access: '80',
      });
      assert.deepEqual(
        (await dumpOf(tag)).pages,
        tag.pages().map((hex, page) => (page < auth0 ? hex : null)),
      );
      assert.equal((await dumpOf(tag, { password: '11223344' })).pages.indexOf(null), 0x2b);
    });
  }
});

describe('restore', () => {
  const source = () => {
    const tag = withPassword(newTag('NTAG213', { uid: OTHER }), 'NTAG213', { access: '13' });
    return tag
      .poke(2, `${tag.peek(2).slice(0, 4)}1000`)
      .poke(4, TEXT_A)
      .poke(0x28, '010000')
      .poke(0x29, '00000004');
  };

  it('copies user memory and nothing else', async () => {
    const [dump, tag] = [await dumpOf(source()), newTag()];
    await (await rigWith(tag)).data({ op: 'restore', dump });
    assert.deepEqual(tag.pages(), newTag().poke(4, TEXT_A).pages());
  });

  it('copies the config on request, but not the password or its settings', async () => {
    const [dump, tag] = [await dumpOf(source()), newTag()];
    await (await rigWith(tag)).data({ op: 'restore', dump, include: ['config'] });
    assert.equal(tag.peek(0x29, 4), '000000FF10050000FFFFFFFF00000000');
  });

  it('copies the locks on request, last, and only with confirm', async () => {
    const [dump, tag] = [await dumpOf(source()), newTag()];
    const rig = await rigWith(tag);
    await rig.refused({ op: 'restore', dump, include: ['locks'] }, 'CONFIRM_REQUIRED');
    await rig.data({ op: 'restore', dump, include: ['locks'], confirm: true });
    assert.deepEqual([(await rig.data({ op: 'info' })).lockedPages, tag.peek(4, 4)], [[4, 16, 17], TEXT_A]);
  });

  it('shows the old message, none or the new one wherever it is cut, though the blocks move', async () => {
    const dump = await dumpOf(source());
    const seen = new Set();
    for (let at = 1, done = false; !done; at++) {
      const tag = newTag().poke(4, '0309D101055402656E4242FE');
      const rig = await rigWith(tag);
      rig.field.faults.inject({ fault: 'cutAfter', at, match: ([code]) => code === 0xa2 });
      done = (await rig.send({ op: 'restore', dump })).ok;
      seen.add(JSON.stringify((await rig.retap(tag)).ndef));
    }
    assert.deepEqual(
      [...seen],
      [[], [text('A')]].map((each) => JSON.stringify(each)),
    );
  });

  it("is refused if the tag's mirror would garble it, unless that is the dump's own", async () => {
    const mirrored = () => newTag().poke(4, TEXT_A).poke(0x29, '640007FF');
    const [plain, own] = [await dumpOf(source()), await dumpOf(mirrored())];
    const rig = await rigWith(mirrored());
    await rig.refused({ op: 'restore', dump: plain }, 'BAD_REQUEST');
    await rig.data({ op: 'restore', dump: own });
    await rig.data({ op: 'restore', dump: plain, include: ['config'] });
    assert.deepEqual((await rig.data({ op: 'read' })).records, [text('A')]);
  });

  describe('of a tag with a mirror', () => {
    async function original() {
      const tag = newTag('NTAG213', { uid: OTHER, counter: 41 });
      const rig = await rigWith(tag);
      await rig.data({ op: 'write', mirror: true, records: [text('{uid}x{counter}')] });
      await rig.lift();
      return dumpOf(tag);
    }

    for (const chip of ['NTAG213', 'NTAG215']) {
      it(`gives an ${chip} its own UID and a counter that counts`, async () => {
        const tag = newTag(chip);
        const rig = await rigWith(tag);
        await rig.data({ op: 'restore', dump: await original() });
        for (const count of [1, 2])
          assert.deepEqual((await rig.retap(tag)).ndef, [text(`${UID}x00000${count}`)]);
      });
    }

    it("leaves zeros and a warning, not the original's UID, where the mirror cannot be switched on", async () => {
      const tag = newTag().poke(0x2a, '40000000');
      const rig = await rigWith(tag);
      assert.match(await rig.warnings({ op: 'restore', dump: await original() }), /zeros stand in its place/);
      assert.deepEqual((await rig.retap(tag)).ndef, [text('00000000000000x000000')]);
    });
  });

  for (const [from, to, start, capacity] of [
    ['NTAG213', 'NTAG215', '', 492],
    ['NTAG212', 'NTAG213', '0103A00C34', 137],
  ]) {
    it(`does not plant an ${from}'s lock control TLV on an ${to}`, async () => {
      const [dump, tag] = [await dumpOf(newTag(from).poke(5, TEXT_A.slice(8))), newTag(to)];
      const rig = await rigWith(tag);
      await rig.data({ op: 'restore', dump });
      assert.equal(tag.peek(4, 4), (start + TEXT_A.slice(10)).padEnd(32, '0'));
      assert.deepEqual((await rig.retap(tag)).ndef, [text('A')]);
      assert.equal((await rig.data({ op: 'write', records: [] })).capacity, capacity);
    });
  }

  it('names the pages that the dump lacks', async () => {
    const dump = await dumpOf(
      withPassword(newTag().poke(4, TEXT_A), 'NTAG213', { auth0: '10', access: '80' }),
    );
    assert.match(await (await rigWith(newTag())).warnings({ op: 'restore', dump }), /lacks pages 16 to 39/);
  });

  it('refuses a larger chip’s dump, and one that lacks part of its message', async () => {
    const [large, small] = [await dumpOf(newTag('NTAG215')), await dumpOf(source())];
    const tag = newTag();
    const rig = await rigWith(tag);
    await rig.refused({ op: 'restore', dump: large }, 'TOO_LARGE');
    await rig.refused({ op: 'restore', dump: { ...small, pages: small.pages.with(6, null) } }, 'BAD_REQUEST');
    assert.deepEqual(tag.writes, []);
  });
});
