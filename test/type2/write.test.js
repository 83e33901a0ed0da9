import assert from 'node:assert/strict';
import { LAYOUTS, newTag, pagesWritten, rigWith, text, url, withPassword } from '../support/station.js';

/** A message of exactly so many bytes: a record's header takes 3, or 6 once its payload passes 255. */
const messageOf = (bytes) => [
  { type: 'raw', tnf: 5, typeHex: '', hex: 'A5'.repeat(bytes - (bytes > 258 ? 6 : 3)) },
];

describe('write', () => {
  it('puts a URL after the lock control TLV, its length last', async () => {
    const tag = newTag();
    const rig = await rigWith(tag);
    const data = await rig.data({ op: 'write', records: [url('https://example.com')] });
    assert.deepEqual(data, { bytes: 16, capacity: 137, pagesWritten: 5 });
    assert.equal(tag.peek(3, 7), 'E11012000103A00C340310D1010C55046578616D706C652E636F6DFE');
    assert.deepEqual(pagesWritten(tag), [6, 7, 8, 9, 5]);
  });

  for (const [chip, { capacity, lastUser }] of Object.entries(LAYOUTS)) {
    it(`fills an ${chip} to its last byte, and refuses one more`, async () => {
      const tag = newTag(chip);
      const tail = tag.pages().slice(lastUser + 1);
      const rig = await rigWith(tag);
      const error = await rig.refused({ op: 'write', records: messageOf(capacity + 1) }, 'TOO_LARGE');
      assert.match(error.message, new RegExp(`${capacity + 1} bytes.* ${capacity}\\.`));
      assert.deepEqual(tag.writes, []);

      assert.equal((await rig.data({ op: 'write', records: messageOf(capacity) })).bytes, capacity);
      assert.deepEqual((await rig.retap(tag)).ndef, messageOf(capacity));
      assert.deepEqual(tag.pages().slice(lastUser + 1), tail);
    });
  }

  for (const [bytes, header] of [
    [254, '03FE'],
    [255, '03FF00FF'],
    [300, '03FF012C'],
  ]) {
    it(`gives a message of ${bytes} bytes the header ${header}`, async () => {
      const tag = newTag('NTAG215');
      const rig = await rigWith(tag);
      await rig.data({ op: 'write', records: messageOf(bytes) });
      assert.ok(tag.peek(4).startsWith(header));
      assert.deepEqual((await rig.data({ op: 'read' })).records, messageOf(bytes));
    });
  }

  it('holds a URL and two application records on an NTAG215', async () => {
    const app = 'io.homeassistant.companion.android';
    const records = [
      url('https://www.home-assistant.io/tag/0b7d5c1e-3f52-4a0d-9c44-6a1f0e2d8b97'),
      { type: 'app', package: app },
      { type: 'app', package: `${app}.minimal` },
    ];
    const tag = newTag('NTAG215');
    const rig = await rigWith(tag);
    assert.equal((await rig.data({ op: 'write', records })).bytes, 175);
    assert.deepEqual((await rig.retap(tag)).ndef, records);
  });

  it('reports the id that it made up for Home Assistant', async () => {
    const rig = await rigWith(newTag());
    const { tagId } = await rig.data({ op: 'write', records: [{ type: 'homeAssistant' }] });
    assert.deepEqual(
      (await rig.data({ op: 'read' })).records[0],
      url(`https://www.home-assistant.io/tag/${tagId}`),
    );
  });

  it('takes three writes to change one character of 800, and none to change nothing', async () => {
    const rig = await rigWith(newTag('NTAG216'));
    const write = (middle) =>
      rig.data({ op: 'write', records: [text(`${'a'.repeat(400)}${middle}${'a'.repeat(389)}`)] });
    assert.equal((await write('a')).bytes, 800);
    assert.equal((await write('b')).pagesWritten, 3);
    assert.equal((await write('b')).pagesWritten, 0);
  });

  describe('over a longer message', () => {
    /** Pages 4 to 12 hold a text that ends with the terminator in byte 1; bytes 2 and 3, and page 13, are someone else's. */
    const withSecret = () =>
      newTag('NTAG215')
        .poke(4, `031FD1011B5402656E${'53'.repeat(24)}FEC0FF`)
        .poke(13, 'CAFEF00D');
    const command = { op: 'write', records: [text('A')] };

    it("zeroes the old message's bytes, and no others", async () => {
      const tag = withSecret();
      assert.equal(await (await rigWith(tag)).warnings(command), '');
      assert.equal(tag.peek(4, 10), `0308D101045402656E41FE${'00'.repeat(23)}C0FFCAFEF00D`);
    });

    for (const [what, close] of [
      ['locked', (tag) => tag.poke(2, `${tag.peek(2).slice(0, 4)}001C`)],
      ['write-protected', (tag) => withPassword(tag, 'NTAG215', { auth0: '0A' })],
      ['read-protected', (tag) => withPassword(tag, 'NTAG215', { auth0: '0A', access: '80' })],
    ]) {
      it(`zeroes what it can, and names the pages that are ${what}`, async () => {
        const tag = close(withSecret());
        assert.match(await (await rigWith(tag)).warnings(command), /stays in pages 10 to 12/);
        assert.equal(tag.peek(6, 5), `6E41FE${'00'.repeat(13)}53535353`);
      });
    }

    for (const command of [
      { op: 'format' },
      { op: 'restore', dump: { format: 1, pages: newTag('NTAG210').pages() } },
    ]) {
      it(`so does ${command.op}`, async () => {
        const tag = newTag('NTAG215');
        const rig = await rigWith(tag);
        await rig.data({ op: 'write', records: [text('S'.repeat(100))] });
        await rig.data(command);
        assert.deepEqual(tag.pages(), newTag('NTAG215').pages());
      });
    }
  });

  it('keeps the blocks before the message, and steps over reserved bytes', async () => {
    // A NULL, a memory control TLV that reserves the four bytes of page 8, and a proprietary TLV.
    const tag = newTag('NTAG215').poke(4, '000203200404FD01770300FE').poke(8, 'CAFEF00D');
    const rig = await rigWith(tag);
    assert.equal((await rig.data({ op: 'write', records: [text('A')] })).capacity, 496 - 9 - 4 - 4);
    assert.equal(tag.peek(4, 6), '000203200404FD01770308D101045402CAFEF00D656E41FE');
    assert.deepEqual((await rig.data({ op: 'read' })).records, [text('A')]);
  });

  it('goes by the chip when the capability container claims more', async () => {
    const rig = await rigWith(newTag().poke(3, 'E1106D00'));
    assert.equal((await rig.refused({ op: 'write', records: messageOf(140) }, 'TOO_LARGE')).capacity, 137);
  });

  it('is VERIFY_FAILED, and shows no message, if a page does not keep what it acknowledged', async () => {
    const tag = newTag();
    const rig = await rigWith(tag);
    rig.field.faults.choose = () => void (tag.writeCount === 3 && tag.poke(7, '00000000'));
    await rig.refused({ op: 'write', records: [url('https://example.com')] }, 'VERIFY_FAILED');
    assert.deepEqual((await rig.retap(tag)).ndef, []);
  });

  it('shows its plan under dryRun', async () => {
    const tag = newTag('NTAG215');
    const rig = await rigWith(tag);
    assert.deepEqual(await rig.data({ op: 'write', records: [{ type: 'empty' }], dryRun: true }), {
      plan: [
        { page: 5, from: '00000000', to: '00FE0000' },
        { page: 4, from: '0300FE00', to: '0303D000' },
      ],
      irreversible: false,
    });
    assert.deepEqual(tag.writes, []);
  });
});

describe('erase', () => {
  for (const [chip, { lastUser }] of Object.entries(LAYOUTS)) {
    it(`returns an ${chip} to how it was delivered`, async () => {
      const tag = newTag(chip).poke(lastUser, 'DEADBEEF');
      const rig = await rigWith(tag);
      await rig.data({ op: 'write', records: [text('some words')] });
      await rig.data({ op: 'erase' });
      assert.deepEqual(tag.pages(), newTag(chip).pages());
      assert.equal((await rig.data({ op: 'erase' })).pagesWritten, 0);
    });
  }
});

describe('format', () => {
  it('gives a blank tag its capability container last, and only with confirm', async () => {
    const tag = newTag('NTAG216').poke(3, '0000000000000000');
    const rig = await rigWith(tag);
    await rig.refused({ op: 'write', records: [] }, 'NOT_FORMATTED');
    await rig.refused({ op: 'format' }, 'CONFIRM_REQUIRED');
    await rig.data({ op: 'format', confirm: true });
    assert.deepEqual([tag.peek(3, 2), pagesWritten(tag)], ['E1106D000300FE00', [4, 3]]);
  });

  it('repairs garbled blocks without confirm, keeping the lock control TLV', async () => {
    const tag = newTag().poke(5, '77A1B2C3');
    const rig = await rigWith(tag);
    await rig.data({ op: 'format' });
    assert.equal(tag.peek(4, 2), '0103A00C340300FE');
  });

  it("drops a smaller chip's lock control TLV", async () => {
    const tag = newTag('NTAG215').poke(4, '0103A00C340308D101045402656E41FE');
    await (await rigWith(tag)).data({ op: 'format' });
    assert.deepEqual(tag.pages(), newTag('NTAG215').pages());
  });

  it('leaves a capability container alone that it cannot repair', async () => {
    const tag = newTag().poke(3, 'F110FFEE');
    await (await rigWith(tag)).refused({ op: 'format', confirm: true }, 'LOCKED');
    assert.deepEqual(tag.writes, []);
  });
});

describe('readPages and writePages', () => {
  it('write only what differs, and read it back', async () => {
    const tag = newTag();
    const rig = await rigWith(tag);
    assert.deepEqual(await rig.data({ op: 'writePages', page: 8, hex: 'de:ad:be:ef 00000000 01020304' }), {
      pagesWritten: 2,
    });
    assert.deepEqual(await rig.data({ op: 'readPages', page: 8, count: 3 }), {
      page: 8,
      hex: 'DEADBEEF0000000001020304',
    });
  });

  it('read a whole NTAG216, and never roll over', async () => {
    const rig = await rigWith(newTag('NTAG216'));
    assert.equal((await rig.data({ op: 'readPages', page: 0, count: 231 })).hex.length, 231 * 8);
    await rig.refused({ op: 'readPages', page: 230, count: 2 }, 'BAD_REQUEST');
    await rig.refused({ op: 'writePages', page: 231, hex: '00000000', confirm: true }, 'BAD_REQUEST');
    await rig.refused({ op: 'writePages', page: 1, hex: '00000000', confirm: true }, 'LOCKED');
  });
});
