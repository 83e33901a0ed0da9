import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SIM_PUBLIC_KEY } from '#daemon/sim/index.js';
import { needsPrograms } from '../support/outside.js';
import { onAir, UID } from './helpers.js';

/** A SubjectPublicKeyInfo for secp128r1, up to the point. */
const KEY_HEADER = '3036301006072A8648CE3D020106052B8104001C032200';

function der(tag, bytes) {
  return Buffer.from([tag, bytes.length, ...bytes]);
}

function derInteger(hex) {
  const bytes = Buffer.from(hex.replace(/^(00)+/, ''), 'hex');
  return der(0x02, bytes[0] & 0x80 ? [0, ...bytes] : bytes);
}

describe('simulated tag: originality signature', () => {
  describe('by the judgement of OpenSSL', () => {
    needsPrograms('openssl');
    let folder;
    beforeEach(() => (folder = mkdtempSync(join(tmpdir(), 'ntag2mqtt-signature-'))));
    afterEach(() => rmSync(folder, { recursive: true }));

    function verifies(uid, signature) {
      writeFileSync(join(folder, 'key'), KEY_HEADER + SIM_PUBLIC_KEY, 'hex');
      writeFileSync(join(folder, 'uid'), uid, 'hex');
      writeFileSync(join(folder, 'sig'), der(0x30, Buffer.concat(signature.match(/.{32}/g).map(derInteger))));
      const args = 'pkeyutl -verify -pubin -keyform DER -inkey key -in uid -sigfile sig'.split(' ');
      return spawnSync('openssl', args, { cwd: folder }).status === 0;
    }

    it('signs its own UID and no other, with a high s as well as a low one', () => {
      const uids = Array.from({ length: 8 }, (_, index) => `0400000000000${index}`);
      const signatures = uids.map((uid) => onAir('NTAG213', { uid }).send('3C 00'));
      for (const [index, uid] of uids.entries()) assert.ok(verifies(uid, signatures[index]), uid);
      assert.ok(!verifies(UID, signatures[0]));
      assert.equal(new Set(signatures.map((signature) => signature[32] >= '8')).size, 2);
    });
  });

  it("gives a loaded signature, or a clone's zeros or repeated UID", () => {
    assert.equal(onAir('NTAG216', { signature: 'AB'.repeat(32) }).send('3C 00'), 'AB'.repeat(32));
    assert.equal(onAir('Feiju213').send('3C 00'), '00'.repeat(32));
    assert.equal(onAir('Feiju215').send('3C 00'), UID.repeat(5).slice(0, 64));
  });
});
