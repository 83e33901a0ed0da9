// No ordinary use may run a tag out of password attempts.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { ledgerFolder, newTag, passwordsSent, rigWith, text, withPassword } from '../support/station.js';

const [RIGHT, WRONG] = ['11223344', '99999999'];
const keys = { right: { password: RIGHT }, wrong: { password: WRONG }, twin: { password: WRONG } };
/** ACCESS bytes: write-protected with AUTHLIM 3, the same with none, and read-protected, which hides the limit. */
const [LIMITED, UNLIMITED, HIDDEN] = ['03', '00', '83'];
const guarded = (access, { auth0, ...options } = {}) =>
  withPassword(newTag('NTAG213', options), 'NTAG213', { access, auth0 });
const write = (fields) => ({ op: 'write', records: [text('a')], ...fields });
const loseAnswer = (rig, fault = 'dropAnswer') =>
  rig.field.faults.inject({ fault, match: ([code]) => code === 0x1b });

describe('a tag that shows an attempt limit', () => {
  for (const command of [
    ...['read', 'info', 'dump', 'counter', 'verify'].map((op) => ({ op })),
    { op: 'readPages', page: 4 },
    { op: 'raw', hex: '3004' },
    { op: 'raw', hex: '3902' },
    ...[
      write(),
      { op: 'auth' },
      { op: 'unprotect' },
      { op: 'protect', newKey: 'right' },
      { op: 'protect', fromPage: 6 },
    ].map((each) => ({ ...each, dryRun: true })),
    { op: 'sequence', dryRun: true, steps: [write(), { op: 'lock', readOnly: true }] },
  ]) {
    it(`is sent no password for ${JSON.stringify(command)}`, async () => {
      const tag = guarded('13');
      await (await rigWith(tag, { keys })).data({ ...command, key: 'wrong' });
      assert.deepEqual(passwordsSent(tag), []);
    });
  }

  it('is sent none for a dry run that would read its protected counter', async () => {
    const tag = guarded('1B');
    const rig = await rigWith(tag, { keys });
    await rig.data({ op: 'sequence', dryRun: true, key: 'wrong', steps: [write(), { op: 'counter' }] });
    assert.deepEqual(passwordsSent(tag), []);
  });

  it('is sent none for a write to its open pages, nor for one that cannot run', async () => {
    const tag = guarded(LIMITED, { auth0: '10' });
    const rig = await rigWith(tag, { keys });
    await rig.data(write({ key: 'wrong' }));
    await rig.refused(write({ key: 'wrong', records: [text('a'.repeat(200))] }), 'TOO_LARGE');
    await rig.refused({ op: 'writePages', key: 'wrong', page: 0x28, hex: '01000000' }, 'CONFIRM_REQUIRED');
    assert.deepEqual(passwordsSent(tag), []);
  });

  it('gets a dry run that says so, and that still wants some password', async () => {
    const rig = await rigWith(guarded(LIMITED), { keys });
    assert.match(await rig.warnings(write({ key: 'wrong', dryRun: true })), /not checked/);
    await rig.refused(write({ dryRun: true }), 'AUTH_REQUIRED');
  });

  it('gives info its protected counter only for a password that it has accepted', async () => {
    const tag = guarded('1B');
    const rig = await rigWith(tag, { keys });
    assert.match(await rig.warnings({ op: 'info', key: 'right' }), /counter was not read/);
    assert.deepEqual(passwordsSent(tag), []);
    assert.deepEqual(await rig.data({ op: 'counter', key: 'right' }), { counter: 1 });
    assert.equal((await rig.data({ op: 'info', key: 'right' })).counter, 1);
  });
});

describe('a password that a tag has refused', () => {
  const folder = ledgerFolder();
  const restart = async (tag) => rigWith(tag, { keys, attempts: await folder.open() });

  for (const access of [LIMITED, HIDDEN]) {
    for (const silentOnWrongPassword of [false, true]) {
      for (const fields of [{ key: 'wrong' }, { password: '77777777' }]) {
        const how = `${silentOnWrongPassword ? 'silence' : 'a NAK'}, ACCESS ${access}, ${Object.keys(fields)}`;
        it(`is sent once, across taps and restarts (${how})`, async () => {
          const tag = guarded(access, { silentOnWrongPassword });
          let rig = await restart(tag);
          await rig.refused(write(fields), 'AUTH_FAILED');
          await rig.retap(tag);
          assert.match((await rig.refused(write(fields), 'AUTH_FAILED')).message, /not sent again.*run auth/);
          await rig.lift();
          rig = await restart(tag);
          assert.equal((await rig.refused(write(fields), 'AUTH_FAILED')).sent, false);
          await rig.data(write({ key: 'right' }));
          assert.equal(tag.wrongPasswords, 1);
        });
      }
    }
  }

  it('is not sent under another name or spelling, nor by raw, but is by auth', async () => {
    const tag = guarded(LIMITED);
    const rig = await restart(tag);
    for (const fields of [{ key: 'wrong' }, { key: 'twin' }, { password: '99:99:99:99' }])
      await rig.refused(write(fields), 'AUTH_FAILED');
    await rig.refused({ op: 'raw', hex: `1B${WRONG}` }, 'AUTH_FAILED');
    assert.equal(tag.wrongPasswords, 1);
    await rig.refused({ op: 'auth', key: 'wrong' }, 'AUTH_FAILED');
    assert.equal(tag.wrongPasswords, 2);
  });

  it('if typed, holds back no other in that run, and every typed one after a restart until auth', async () => {
    const tag = withPassword(newTag(), 'NTAG213', { access: LIMITED, password: '12345678' });
    let rig = await restart(tag);
    await rig.refused(write({ password: '77777777' }), 'AUTH_FAILED');
    await rig.data(write({ password: '12345678' }));
    await rig.refused({ op: 'erase', password: '88888888' }, 'AUTH_FAILED');
    await rig.lift();
    rig = await restart(tag);
    assert.match(
      (await rig.refused({ op: 'erase', password: '12345678' }, 'AUTH_FAILED')).message,
      /not stored/,
    );
    await rig.data({ op: 'auth', password: '12345678' });
    await rig.data({ op: 'erase', password: '12345678' });
  });

  it('is sent again to a tag that shows no limit', async () => {
    const tag = guarded(UNLIMITED);
    const rig = await restart(tag);
    for (let runs = 0; runs < 3; runs++) await rig.refused({ op: 'read', key: 'wrong' }, 'AUTH_FAILED');
    assert.equal(tag.wrongPasswords, 3);
  });

  it('is on disk as refused before the tag can hear it', async () => {
    const rig = await restart(guarded(HIDDEN));
    let onDisk;
    rig.field.faults.choose = ([code]) =>
      void (code === 0x1b && (onDisk = readFileSync(folder.file, 'utf8')));
    await rig.data({ op: 'read', key: 'right' });
    assert.match(onDisk, /"spent":\["04E141124C2880 right"\]/);
    assert.match(readFileSync(folder.file, 'utf8'), /"spent":\[\]/);
  });

  it('by silence counts towards AUTH_BLOCKED', async () => {
    const rig = await restart(guarded('02', { silentOnWrongPassword: true }));
    for (const code of ['AUTH_FAILED', 'AUTH_FAILED', 'AUTH_BLOCKED']) {
      const { error } = await rig.send({ op: 'auth', key: 'wrong' });
      assert.equal(error.code, code);
    }
  });
});

describe('a password whose answer is lost', () => {
  for (const [fault, code] of [
    ['dropAnswer', 'AUTH_FAILED'],
    ['damageAnswer', 'TAG_LOST'],
    ['cutAfter', 'TAG_LOST'],
  ]) {
    it(`by a ${fault} is not sent again, unless the tag has accepted it: then once more`, async () => {
      const tag = guarded(HIDDEN);
      const rig = await rigWith(tag, { keys });
      const read = { op: 'read', key: 'right' };
      const lose = async () => {
        loseAnswer(rig, fault);
        const { message } = await rig.refused(read, code);
        await rig.retap(tag);
        return message;
      };
      assert.match(await lose(), /only auth will send it again/);
      await rig.refused(read, 'AUTH_FAILED');
      assert.equal(passwordsSent(tag).length, 1);

      await rig.data({ op: 'auth', key: 'right' });
      assert.doesNotMatch(await lose(), /only auth/);
      await rig.data(read);
      await lose();
      assert.match(await lose(), /only auth/);
      assert.equal((await rig.refused(read, 'AUTH_FAILED')).sent, false);
    });
  }

  it('is always sent again to a tag that shows no limit', async () => {
    const rig = await rigWith(guarded(UNLIMITED), { keys });
    for (let runs = 0; runs < 3; runs++) {
      loseAnswer(rig);
      await rig.refused(write({ key: 'right' }), 'AUTH_FAILED');
    }
    await rig.data(write({ key: 'right' }));
  });

  it('has not counted if the tag says that it came damaged', async () => {
    const rig = await rigWith(guarded(HIDDEN), { keys });
    loseAnswer(rig, 'damageCommand');
    await rig.refused({ op: 'read', key: 'right' }, 'TAG_LOST');
    await rig.data({ op: 'read', key: 'right' });
  });
});
