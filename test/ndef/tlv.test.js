import assert from 'node:assert/strict';
import fc from 'fast-check';
import { fromHex, toHex } from '#daemon/base/bytes.js';
import { capacityOf, scanTlvs } from '#daemon/ndef/tlv.js';

const START = 16;

function scan(hex, size = 48) {
  const area = new Uint8Array(size);
  area.set(fromHex(hex));
  const { ndef, damage, room } = scanTlvs((address) => area[address - START], START, START + size);
  return {
    message: ndef && toHex(ndef.content.map((address) => area[address - START])),
    damage,
    roomFrom: room[0] - START,
  };
}

describe('TLV blocks', () => {
  for (const [what, hex, message, roomFrom] of [
    ['first', '0302AABBFE', 'AABB', 0],
    ['after NULL blocks', '0000000302AABB', 'AABB', 3],
    ['after a lock control block', '0103A00C340302AABB', 'AABB', 5],
    ['after a proprietary block', 'FD0203030302AABB', 'AABB', 4],
    ['with a three-byte length', '03FF0002AABB', 'AABB', 0],
    ['around reserved bytes', '02036002020302AAEEEEBB', 'AABB', 5],
    ['around lock bytes', '01036009020302AAEEEEBB', 'AABB', 5],
    ['not after a terminator', 'FE0302AABB', undefined, 0],
    ['not in blank memory', '', undefined, 0],
  ]) {
    it(`find the message ${what}`, () =>
      assert.deepEqual(scan(hex), { message, damage: undefined, roomFrom }));
  }

  for (const [hex, offset] of [
    ['032F', 0],
    ['0103A00C3403FFFFFF', 5],
    ['00FD7F', 1],
    ['7701030302AABB', 0],
    ['7A0051009001E803', 0],
    ['0103A00C34 0100 0300FE', 5],
    ['0000770100FE', 2],
    [`${'00'.repeat(47)}03`, 47],
  ]) {
    it(`call ${hex.slice(-18)} damaged at offset ${offset}`, () => {
      const { damage } = scan(hex);
      assert.deepEqual([damage.code, damage.details], ['BAD_NDEF', { offset }]);
    });
  }

  it('leave room for the longer header only where it is needed', () => {
    assert.deepEqual([1, 48, 256, 257, 258, 259, 872].map(capacityOf), [0, 46, 254, 254, 254, 255, 868]);
  });

  it('read no byte twice and none outside the area, whatever it holds', () => {
    const byte = fc.oneof(fc.constantFrom(0, 1, 2, 3, 0xfd, 0xff), fc.nat(255));
    fc.assert(
      fc.property(fc.array(byte, { maxLength: 872, size: 'max' }), (area) => {
        const seen = new Set();
        const inside = (address) => address >= START && address < START + area.length;
        const read = (address) => {
          assert.ok(inside(address) && !seen.has(address));
          seen.add(address);
          return area[address - START];
        };
        const { ndef, room } = scanTlvs(read, START, START + area.length);
        assert.ok([...(ndef?.content ?? []), ...room].every(inside));
      }),
      { numRuns: 500 },
    );
  });
});
