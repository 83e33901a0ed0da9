import assert from 'node:assert/strict';
import {
  LAYOUTS,
  newTag,
  pagesWritten,
  passwordsSent,
  rigWith,
  text,
  TIMINGS,
  withPassword,
} from '../support/station.js';

const keys = {
  guest: { password: '11223344', pack: 'AABB' },
  site: { secret: 'correct horse battery staple' },
};
const guarded = (settings, options) => withPassword(newTag('NTAG213', options), 'NTAG213', settings);

for (const configApplies of TIMINGS) {
  describe(`a password, on a chip that applies settings ${configApplies}`, () => {
    for (const chip of Object.keys(LAYOUTS)) {
      it(`is set, used, changed and removed on an ${chip}, leaving it as delivered`, async () => {
        const tag = newTag(chip, { configApplies });
        const rig = await rigWith(tag, { keys });
        await rig.data({ op: 'protect', newKey: 'guest', access: 'readWrite', fromPage: 6 });
        await rig.retap(tag);
        await rig.refused({ op: 'write', records: [text('no')] }, 'AUTH_REQUIRED');
        await rig.data({ op: 'write', key: 'guest', records: [text('yes')] });
        await rig.refused({ op: 'read' }, 'AUTH_REQUIRED');

        const { config } = await rig.data({ op: 'protect', key: 'guest', newKey: 'site' });
        assert.deepEqual([config.protectFrom, config.access], [6, 'readWrite']);
        assert.equal(tag.peek(LAYOUTS[chip].cfg0 + 2, 2), '0174CA1E82D20000');
        assert.deepEqual((await rig.data({ op: 'read', key: 'site' })).records, [text('yes')]);

        await rig.data({ op: 'unprotect', key: 'site' });
        await rig.data({ op: 'erase' });
        assert.deepEqual([tag.pages(), tag.wrongPasswords], [newTag(chip).pages(), 0]);
      });
    }

    for (const access of ['00', '03', '80']) {
      it(`can be removed and set again in one tap (ACCESS ${access})`, async () => {
        const tag = guarded({ access }, { configApplies });
        const rig = await rigWith(tag, { keys });
        await rig.data({ op: 'unprotect', key: 'guest' });
        await rig.data({ op: 'protect', newKey: 'site' });
        await rig.retap(tag);
        await rig.data({ op: 'write', key: 'site', records: [text('a')] });
        assert.equal(tag.wrongPasswords, 0);
      });
    }

    it('is stored again when one sequence removes it and sets the same', async () => {
      const tag = guarded({}, { configApplies });
      const steps = [{ op: 'unprotect' }, { op: 'protect', newKey: 'guest' }];
      await (await rigWith(tag, { keys })).data({ op: 'sequence', key: 'guest', steps });
      assert.equal(tag.peek(0x29, 4), '040000040000000011223344AABB0000');
    });
  });
}

describe('protect', () => {
  it('writes PWD and PACK, proves them, then writes ACCESS, and AUTH0 last', async () => {
    const tag = newTag();
    await (
      await rigWith(tag, { keys })
    ).data({ op: 'protect', newKey: 'guest', access: 'readWrite', attempts: 5, confirm: true });
    const changes = tag.commands.filter((hex) => /^(A2|1B)/.test(hex));
    assert.deepEqual(changes, ['A22B11223344', 'A22CAABB0000', '1B11223344', 'A22A85050000', 'A22904000004']);
  });

  it('lifts AUTH0 before it changes a password, and needs no confirm for a limit that stays', async () => {
    const tag = guarded({ auth0: '10', access: '03' });
    const { config } = await (
      await rigWith(tag, { keys })
    ).data({ op: 'protect', key: 'guest', newPassword: '55667788' });
    assert.deepEqual(
      tag.writes.map(({ page, to }) => [page, to]),
      [
        [0x29, '040000FF'],
        [0x2b, '55667788'],
        [0x29, '04000010'],
      ],
    );
    assert.equal(config.attempts, 3);
  });

  it('changes a setting alone', async () => {
    const tag = guarded();
    await (await rigWith(tag, { keys })).data({ op: 'protect', key: 'guest', fromPage: 0x29 });
    assert.deepEqual(pagesWritten(tag), [0x29]);
  });

  it("protects from the password's own page only together with the lock of the settings", async () => {
    const tag = newTag();
    const rig = await rigWith(tag, { keys });
    const command = { op: 'protect', newKey: 'guest', fromPage: 0x2b };
    assert.match(
      (await rig.refused(command, 'BAD_REQUEST')).message,
      /anyone could switch off.*43.*lockConfig/,
    );
    await rig.refused({ ...command, lockConfig: true }, 'CONFIRM_REQUIRED');
    await rig.refused({ ...command, fromPage: 0x2c, lockConfig: true, confirm: true }, 'BAD_REQUEST');
    assert.equal(await rig.warnings({ ...command, lockConfig: true, confirm: true }), '');
    assert.deepEqual([tag.peek(0x29, 2), pagesWritten(tag)], ['0400002B40050000', [0x2b, 0x2c, 0x29, 0x2a]]);
    await rig.retap(tag);
    await rig.data({ op: 'write', records: [text('open to all')] });
    await rig.data({ ...command, key: 'guest', newKey: 'site', confirm: true });
  });

  for (const auth0 of ['28', '29', '2B']) {
    it(`with readWrite does not keep AUTH0 ${auth0}, which hides no content`, async () => {
      const tag = guarded({ auth0 });
      const rig = await rigWith(tag, { keys });
      assert.match(
        await rig.warnings({ op: 'protect', key: 'guest', access: 'readWrite' }),
        /now begins at page 4/,
      );
      assert.equal((await rig.retap(tag)).ndefError.code, 'AUTH_REQUIRED');
    });
  }

  it('warns of an AUTH0 that it keeps and anyone can lift', async () => {
    const rig = await rigWith(guarded({ auth0: '2B' }), { keys });
    assert.match(
      await rig.warnings({ op: 'protect', key: 'guest', newKey: 'site' }),
      /anyone can switch it off/,
    );
  });

  for (const [spelling, stored] of [
    ['ascii:NExT', '4E457854'],
    ['nfctools:abcd', 'E2FC714C'],
  ]) {
    it(`takes ${spelling} for ${stored}, in a command and as a key`, async () => {
      const tag = newTag();
      const rig = await rigWith(tag, { keys: { phone: { password: spelling } } });
      await rig.data({ op: 'protect', newPassword: spelling });
      assert.equal(tag.peek(0x2b), stored);
      for (const fields of [{ password: spelling }, { key: 'phone' }])
        await rig.data({ op: 'auth', ...fields });
    });
  }

  it('needs the current password of a protected tag, and spends no attempt guessing', async () => {
    const tag = guarded();
    await (await rigWith(tag, { keys })).refused({ op: 'protect', newKey: 'site' }, 'AUTH_REQUIRED');
    assert.deepEqual([tag.writes, passwordsSent(tag)], [[], []]);
  });

  it('masks the secrets in its plan', async () => {
    const { plan } = await (
      await rigWith(newTag(), { keys })
    ).data({ op: 'protect', newKey: 'guest', dryRun: true });
    assert.deepEqual(
      plan.map(({ page }) => page),
      [0x2b, 0x2c, 0x29],
    );
    assert.doesNotMatch(JSON.stringify(plan), /11223344|AABB/);
  });

  it('changes the password under locked settings only with confirm, and cannot remove it', async () => {
    const tag = guarded({ access: '40' });
    const rig = await rigWith(tag, { keys });
    await rig.refused({ op: 'unprotect', key: 'guest', confirm: true }, 'LOCKED');
    await rig.refused({ op: 'protect', key: 'guest', newKey: 'site' }, 'CONFIRM_REQUIRED');
    await rig.data({ op: 'protect', key: 'guest', newKey: 'site', confirm: true });
    assert.deepEqual(pagesWritten(tag), [0x2b, 0x2c]);
  });
});

describe('unprotect', () => {
  it('opens the counter too, and leaves it on', async () => {
    const tag = guarded({ access: '9A' });
    const rig = await rigWith(tag, { keys });
    await rig.data({ op: 'unprotect', key: 'guest' });
    assert.deepEqual([tag.peek(0x2a), (await rig.retap(tag)).counter], ['10000000', 2]);
  });
});

describe('auth', () => {
  it('gives the PACK, and checks it where it is known', async () => {
    const rig = await rigWith(guarded(), { keys });
    assert.deepEqual(await rig.data({ op: 'auth', password: '11 22 33 44' }), { pack: 'AABB' });
    await rig.refused({ op: 'auth', password: '11223344', pack: 'AABC' }, 'PACK_MISMATCH');
    await rig.refused({ op: 'erase', password: '11223344', pack: 'AABC' }, 'PACK_MISMATCH');
  });

  it('ends with its command', async () => {
    const rig = await rigWith(guarded({ access: '80' }), { keys });
    const [, read] = await rig.clock.run(
      Promise.all([rig.submit({ op: 'auth', key: 'guest' }), rig.submit({ op: 'read' })]),
    );
    assert.equal(read.error.code, 'AUTH_REQUIRED');
  });

  it('is the only op that sends a password to an unprotected tag', async () => {
    const tag = newTag();
    const rig = await rigWith(tag, { keys });
    for (const op of ['read', 'info', 'dump', 'erase', 'verify', 'unprotect'])
      await rig.data({ op, key: 'guest' });
    assert.deepEqual(passwordsSent(tag), []);
  });

  for (const wrongPasswordNak of [0, 4]) {
    it(`is AUTH_FAILED on NAK ${wrongPasswordNak}, and AUTH_BLOCKED past the limit`, async () => {
      const tag = guarded({ access: '02' }, { wrongPasswordNak });
      const rig = await rigWith(tag, { keys });
      await rig.refused({ op: 'auth', key: 'site' }, 'AUTH_FAILED');
      await rig.refused({ op: 'auth', key: 'site' }, 'AUTH_FAILED');
      await rig.refused({ op: 'auth', key: 'guest' }, 'AUTH_BLOCKED');
      assert.deepEqual([tag.blocked, passwordsSent(tag).length], [true, 3]);
    });
  }
});
