import assert from 'node:assert/strict';
import { tear } from '#daemon/sim/tag/tears.js';
import { newTag, passwordsSent, rigWith, text, withPassword } from '../support/station.js';

const [OLD, NEW] = ['11223344', '55667788'];
const guarded = (access, options) => withPassword(newTag('NTAG213', options), 'NTAG213', { access });
const writeTo =
  (page) =>
  ([code, address]) =>
    code === 0xa2 && address === page;

/** Sends a command that a fault cuts off. */
function interrupt(rig, command, fault) {
  rig.field.faults.inject(fault);
  return rig.refused(command, 'TAG_LOST');
}

describe('another message after a write that was cut off', () => {
  it('comes with a warning that the message before may linger', async () => {
    const tag = newTag();
    const rig = await rigWith(tag);
    await rig.data({ op: 'write', records: [text('a long and private message')] });
    await interrupt(
      rig,
      { op: 'write', records: [text('something else')] },
      { fault: 'cutBefore', match: writeTo(7) },
    );
    await rig.retap(tag);
    assert.match(
      (await rig.send({ op: 'write', records: [text('b')] })).warnings.join(),
      /erase clears them/,
    );
    assert.equal(
      (await rig.send({ op: 'write', records: [text('{uid}')] })).warnings.join(),
      'The mirror is not asked for, so {uid} is written as it is.',
    );
  });
});

describe('a command that is sent again', () => {
  for (const [what, tag, password] of [
    ['an open tag', () => newTag(), undefined],
    ['a tag that one failure blocks', () => guarded('01'), OLD],
  ]) {
    it(`finishes a sequence on ${what} that was cut off after its password was set`, async () => {
      const placed = tag();
      const rig = await rigWith(placed);
      const steps = [
        { op: 'protect', newPassword: NEW },
        { op: 'write', records: [text('some words')] },
      ];
      const command = { op: 'sequence', password, steps };
      await interrupt(rig, command, { fault: 'cutAfter', match: writeTo(7) });
      await rig.retap(placed);
      await rig.data(command);
      assert.equal(placed.wrongPasswords, 0);
    });
  }

  it('finishes a sequence whose steps have new ids, and their fields in another order', async () => {
    const tag = guarded('01');
    const rig = await rigWith(tag);
    const records = [text('some words')];
    const first = [
      { id: 'a1', op: 'protect', newPassword: NEW },
      { id: 'a2', op: 'write', records },
    ];
    const second = [
      { newPassword: NEW, op: 'protect', id: 'b1' },
      { records, op: 'write', id: 'b2' },
    ];
    await interrupt(
      rig,
      { op: 'sequence', password: OLD, steps: first },
      { fault: 'cutAfter', match: writeTo(7) },
    );
    await rig.retap(tag);
    await rig.data({ op: 'sequence', password: OLD, steps: second });
    assert.equal(tag.wrongPasswords, 0);
  });

  const writeAndLock = (records) => ({
    op: 'sequence',
    confirm: true,
    steps: [
      { op: 'write', records },
      { op: 'lock', readOnly: true },
    ],
  });

  it('locks a tag that was only marked read-only, after a restart too, if it holds that message', async () => {
    const tag = newTag();
    await interrupt(await rigWith(tag), writeAndLock([text('a')]), {
      fault: 'cutBefore',
      match: writeTo(0x28),
    });
    const rig = await rigWith(tag);
    assert.match(await rig.warnings({ op: 'info' }), /only marked read-only/);
    await rig.refused(writeAndLock([text('b')]), 'LOCKED');
    await rig.refused({ op: 'write', records: [text('a')] }, 'LOCKED');
    await rig.data(writeAndLock([text('a')]));
    assert.deepEqual([tag.peek(2).slice(4), await rig.warnings({ op: 'info' })], ['FFFF', '']);
  });

  it('keeps the Home Assistant id that it made up for a tag that it has begun to lock', async () => {
    const tag = newTag();
    const rig = await rigWith(tag);
    const command = writeAndLock([{ type: 'homeAssistant' }]);
    await interrupt(rig, command, { fault: 'cutBefore', match: writeTo(0x28) });
    const { ndef } = await rig.retap(tag);
    assert.ok(ndef[0].url.endsWith((await rig.data(command)).results[0].data.tagId));
  });

  it('is still lent its password after that was held back, once auth has cleared it', async () => {
    const tag = newTag();
    const rig = await rigWith(tag);
    const command = { op: 'protect', newPassword: NEW, access: 'readWrite' };
    await interrupt(rig, command, { fault: 'cutAfter', match: writeTo(0x29) });
    for (let losses = 0; losses < 2; losses++) {
      await rig.retap(tag);
      await interrupt(rig, command, { fault: 'cutAfter', match: ([code]) => code === 0x1b });
    }
    await rig.retap(tag);
    assert.equal((await rig.refused(command, 'AUTH_FAILED')).sent, false);
    await rig.data({ op: 'auth', password: NEW });
    await rig.data(command);
  });

  it('is lent nothing after ten minutes', async () => {
    const tag = guarded('00');
    const rig = await rigWith(tag);
    const command = { op: 'protect', password: OLD, newPassword: NEW };
    await interrupt(rig, command, { fault: 'cutAfter', at: 2, match: writeTo(0x29) });
    await rig.lift();
    await rig.clock.advance(10 * 60 * 1000 + 1);
    await rig.place(tag);
    await rig.refused(command, 'AUTH_FAILED');
  });

  it('is lent no password unless it is the very same command', async () => {
    const tag = guarded('80');
    const rig = await rigWith(tag);
    const change = { op: 'protect', newPassword: NEW };
    await interrupt(rig, { ...change, password: OLD }, { fault: 'cutAfter', at: 2, match: writeTo(0x29) });
    await rig.retap(tag);
    await rig.refused({ op: 'sequence', steps: [{ op: 'unprotect' }, change] }, 'AUTH_REQUIRED');
    await rig.refused(
      { op: 'sequence', steps: [{ op: 'auth', password: 'DEADBEEF' }, change] },
      'AUTH_FAILED',
    );
  });

  for (const access of ['00', '01', '80']) {
    it(`leaves a protection alone that someone else has set since (ACCESS ${access})`, async () => {
      const tag = newTag();
      const rig = await rigWith(tag, { allow: [] });
      const command = { op: 'configure', strongModulation: false };
      await interrupt(rig, command, { fault: 'cutDuring', garble: tear('old'), match: writeTo(0x29) });
      await rig.retap(withPassword(tag, 'NTAG213', { access }));
      assert.equal((await rig.send(command)).ok, false);
      // The factory password is guessed only where the tag shows that it sets no limit.
      assert.deepEqual(passwordsSent(tag), access === '00' ? ['FFFFFFFF'] : []);
      assert.equal((await rig.data({ ...command, password: OLD })).config.protectFrom, 4);
    });
  }

  it('does not take the factory password from earlier in the tap for the one in force', async () => {
    const tag = guarded('00');
    const rig = await rigWith(tag);
    await rig.data({ op: 'unprotect', password: OLD });
    const command = { op: 'protect', newPassword: NEW, access: 'readWrite', attempts: 1, confirm: true };
    await interrupt(rig, command, { fault: 'dropAnswer', match: writeTo(0x29) });
    await rig.data(command);
    assert.equal(tag.wrongPasswords, 0);
  });

  it('sends no password until the tag has been lifted, if a write of PWD went unanswered', async () => {
    const tag = guarded('81', { configApplies: 'atPowerUp' });
    const rig = await rigWith(tag);
    const command = { op: 'protect', password: OLD, newPassword: NEW };
    rig.field.faults.choose = (bytes) => (writeTo(0x2b)(bytes) ? { fault: 'dropAnswer' } : undefined);
    await rig.refused(command, 'TAG_LOST');
    rig.field.faults.choose = () => undefined;
    assert.match((await rig.refused(command, 'TAG_LOST')).message, /Lift the tag/);
    await rig.retap(tag);
    assert.deepEqual([(await rig.data(command)).config.access, tag.wrongPasswords], ['readWrite', 0]);
  });

  it('is not advised where the tag may have either password', async () => {
    const command = { op: 'protect', password: OLD, newPassword: NEW, confirm: true };
    const error = await interrupt(await rigWith(guarded('43')), command, {
      fault: 'cutAfter',
      match: writeTo(0x2b),
    });
    assert.deepEqual(error.mayOpenWith, ['old', 'new']);
    assert.doesNotMatch(error.message, /same command/);
  });
});

describe('a dry run of a password change', () => {
  it('keeps the password that was never set off the air', async () => {
    const tag = guarded('81');
    const steps = [
      { op: 'protect', newPassword: NEW },
      { op: 'auth', password: NEW },
      { op: 'erase', password: NEW },
    ];
    await (await rigWith(tag)).data({ op: 'sequence', dryRun: true, password: OLD, steps });
    assert.deepEqual(passwordsSent(tag), [OLD]);
  });
});
