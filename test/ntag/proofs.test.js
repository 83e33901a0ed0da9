import assert from 'node:assert/strict';
import { fromHex, toHex } from '#daemon/base/bytes.js';
import { credentialFor } from '#daemon/ntag/keys.js';
import { checkOriginality } from '#daemon/ntag/originality.js';

describe('originality', () => {
  // Published by the owners of two real tags. The second has a high s.
  const real = [
    ['04B8313A307380', '31B5998B1D1C6AF2C6C7AEC2E14429952FA9E757292BFB39E16DDC43E2CEC580'],
    ['043991C2FC6780', 'AF0D47F0EFFFDC7B8B7B78DD939BE6C1BF15330A1A82B6C887B16963545F3185'],
  ];
  const check = (uid, signature) => checkOriginality(fromHex(uid), fromHex(signature));

  for (const [uid, signature] of real) {
    it(`accepts NXP's signature of ${uid}`, () => assert.equal(check(uid, signature), 'genuine'));
  }

  it("refuses another tag's signature, and what clones give", () => {
    const [[uid], [, other]] = real;
    for (const signature of [other, '00'.repeat(32), 'FF'.repeat(32), uid.repeat(5).slice(0, 64), '00']) {
      assert.equal(check(uid, signature), 'invalid');
    }
  });

  it('is unknown without a signature', () =>
    assert.equal(checkOriginality(fromHex(real[0][0]), null), 'unknown'));
});

describe('a derived key', () => {
  // printf 'ntag2mqtt/v1\x04\xe1\x41\x12\x4c\x28\x80' | openssl dgst -sha256 -hmac 'correct horse battery staple'
  it('is the start of an HMAC over the UID', () => {
    const { password, pack } = credentialFor(
      { secret: 'correct horse battery staple' },
      fromHex('04E141124C2880'),
    );
    assert.deepEqual([toHex(password), toHex(pack)], ['0174CA1E', '82D2']);
  });
});
