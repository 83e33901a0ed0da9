import assert from 'node:assert/strict';
import { silentLog } from '#daemon/base/log.js';
import { AttemptLedger } from '#daemon/store/attempts.js';
import { ledgerFolder, newTag, passwordsSent, Rig, UID, withPassword } from '../support/station.js';

const keys = { guest: { password: '11223344', pack: 'AABB' } };
const start = (options) => Rig.start({ keys, autoKey: 'guest', ...options });
const guarded = (settings) => withPassword(newTag(), 'NTAG213', { access: '98', ...settings });

describe('autoKey', () => {
  const folder = ledgerFolder();

  it('unlocks the content and the counter at every tap, and no command', async () => {
    const tag = guarded();
    const rig = await start();
    for (const counter of [1, 2]) {
      const event = await rig.retap(tag);
      assert.deepEqual([event.authenticated, event.ndef, event.counter], [true, [], counter]);
    }
    await rig.refused({ op: 'read' }, 'AUTH_REQUIRED');
  });

  it('gets one attempt on a tag that refuses it, until a command shows that the key fits', async () => {
    const tag = guarded({ password: '99999999' });
    const attempts = await AttemptLedger.open(undefined, silentLog);
    let rig = await start({ attempts });
    for (let taps = 0; taps < 3; taps++) assert.equal((await rig.retap(tag)).ndefError.code, 'AUTH_REQUIRED');
    await rig.lift();
    rig = await start({ attempts });
    await rig.place(tag);
    assert.equal(tag.wrongPasswords, 1);

    await rig.data({ op: 'protect', password: '99999999', newKey: 'guest' });
    assert.equal((await rig.retap(tag)).authenticated, true);
  });

  it('says in the log why it has not opened a tag', async () => {
    const reasons = [];
    const rig = await start({ log: { ...silentLog, info: ({ reason }) => reason && reasons.push(reason) } });
    const tag = guarded({ password: '99999999' });
    await rig.place(tag);
    await rig.retap(tag);
    assert.match(reasons.join('\n'), /^The tag refused the password.*\n.*not sent again.*run auth/);
  });

  it('has spent its attempt if the very first answer was lost', async () => {
    const tag = guarded();
    const rig = await start();
    rig.field.faults.inject({ fault: 'dropAnswer', match: ([code]) => code === 0x1b });
    assert.equal((await rig.place(tag)).authenticated, false);
    await rig.retap(tag);
    assert.equal(passwordsSent(tag).length, 1);
    await rig.data({ op: 'auth', key: 'guest' });
    assert.equal((await rig.retap(tag)).authenticated, true);
  });

  it('survives a short tap on a tag that has accepted it, across a restart, and not two in a row', async () => {
    const tag = guarded();
    await (await start({ attempts: await folder.open() })).place(tag);
    const rig = await start({ attempts: await folder.open() });
    const shortTap = async () => {
      await rig.lift();
      rig.field.faults.inject({ fault: 'cutAfter', match: ([code]) => code === 0x1b });
      assert.equal((await rig.place(tag)).ndefError.code, 'TAG_LOST');
    };
    for (let round = 0; round < 2; round++) {
      await shortTap();
      assert.equal((await rig.retap(tag)).authenticated, true);
    }
    await shortTap();
    await shortTap();
    assert.equal((await rig.retap(tag)).authenticated, false);
  });

  it('survives any number of short taps on a tag that shows no limit', async () => {
    const tag = guarded({ access: '00' });
    const rig = await start();
    for (let taps = 0; taps < 3; taps++) {
      rig.field.faults.inject({ fault: 'cutAfter', match: ([code]) => code === 0x1b });
      assert.equal((await rig.retap(tag)).authenticated, false);
    }
    assert.equal((await rig.retap(tag)).authenticated, true);
  });

  it('is not tried on a new tag while its attempt cannot be saved', async () => {
    const tag = guarded();
    const attempts = await AttemptLedger.open(import.meta.filename, silentLog);
    assert.equal((await (await start({ attempts })).place(tag)).authenticated, false);
    assert.deepEqual(passwordsSent(tag), []);
  });

  it('keeps its attempt if the tag left before the password was sent', async () => {
    const tag = guarded();
    const rig = await start();
    rig.field.faults.inject({ fault: 'cutAfterAnswer', match: ([code]) => code === 0x3a });
    assert.equal((await rig.place(tag)).ndefError.code, 'TAG_LOST');
    assert.equal((await rig.retap(tag)).authenticated, true);
  });

  it('publishes nothing of a tag with the wrong PACK', async () => {
    const event = await (await start()).place(guarded({ pack: '0000' }));
    assert.deepEqual(
      [event.authenticated, event.ndef, event.ndefError.code, event.counter],
      [false, null, 'PACK_MISMATCH', null],
    );
  });

  it('counts the tap of a tag with the wrong PACK', async () => {
    const tag = guarded({ pack: '0000' });
    await (await start()).place(tag);
    assert.equal(tag.counter, 1);
  });

  it('still reads a write-protected tag that refuses it', async () => {
    const event = await (await start()).place(guarded({ password: '99999999', access: '00' }));
    assert.deepEqual([event.authenticated, event.ndef], [false, []]);
  });

  for (const [what, tag, options] of [
    ['is not protected', newTag(), {}],
    ['shows that one failure would block it', guarded({ access: '01' }), {}],
    ['is not among autoKeyUids', guarded(), { autoKeyUids: ['04AABBCCDDEE80'] }],
  ]) {
    it(`is not tried on a tag that ${what}`, async () => {
      assert.equal((await (await start(options)).place(tag)).authenticated, false);
      assert.deepEqual(passwordsSent(tag), []);
    });
  }

  it('takes autoKeyUids in any spelling', async () => {
    assert.equal(
      (await (await start({ autoKeyUids: [UID.toLowerCase()] })).place(guarded())).authenticated,
      true,
    );
  });
});
