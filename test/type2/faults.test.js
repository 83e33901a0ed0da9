// Cases that the fault campaigns turned up.
import assert from 'node:assert/strict';
import { newTag, Rig, rigWith, text, UID, withPassword } from '../support/station.js';

const [GET_VERSION, FAST_READ, WRITE] = [0x60, 0x3a, 0xa2];
const CFG0 = 0x29;
const OTHER = '04AABBCCDDEE80';
const PASSWORD = '11223344';

const writeOf = (page) => (bytes) => bytes[0] === WRITE && bytes[1] === page;
const tear = (rig, page, hex, more) =>
  rig.field.faults.inject({
    fault: 'cutDuring',
    match: writeOf(page),
    garble: () => Buffer.from(hex, 'hex'),
    ...more,
  });
const arrivals = (rig) => rig.events.filter(({ event }) => event === 'arrived').map(({ uid }) => uid);

describe('a tag at the edge of the field', () => {
  it('is closed again, with no wrong password, after a torn AUTH0 has opened it', async () => {
    const tag = withPassword(newTag(), 'NTAG213', { access: '03' });
    const command = { op: 'write', mirror: true, records: [text('{uid}')], password: PASSWORD };
    const rig = await rigWith(tag);
    tear(rig, CFG0, 'FFFFFFFF');
    await rig.refused(command, 'TAG_LOST');
    await rig.retap(tag);
    await rig.data(command);
    assert.deepEqual([tag.peek(CFG0).slice(6), tag.wrongPasswords], ['04', 0]);
    assert.deepEqual((await rig.retap(tag)).ndef, [text(UID)]);
  });

  it('is lost, not worn out, when a torn AUTH0 makes it refuse the second try', async () => {
    const rig = await rigWith(newTag());
    tear(rig, CFG0, '00000000', { flicker: true });
    await rig.refused({ op: 'configure', mirror: { mode: 'uid', page: 9 } }, 'TAG_LOST');
  });

  it('may open with the new password, even if the second run never got to write', async () => {
    const tag = newTag();
    const command = { op: 'protect', newPassword: PASSWORD };
    const rig = await rigWith(tag);
    rig.field.faults.inject({ fault: 'cutAfter', match: writeOf(CFG0) });
    await rig.refused(command, 'TAG_LOST');
    await rig.retap(tag);
    rig.field.faults.inject({ fault: 'cutBefore' });
    assert.ok((await rig.refused(command, 'TAG_LOST')).mayOpenWith.includes('new'));
  });

  it('is not taken for an older chip when it stops answering GET_VERSION', async () => {
    const rig = await rigWith(newTag());
    rig.field.faults.choose = ([code]) => (code === GET_VERSION ? { fault: 'dropCommand' } : undefined);
    await rig.refused({ op: 'configure', counter: true }, 'TAG_LOST');
  });

  it('is not taken for an older chip when it misses three GET_VERSIONs on its way in', async () => {
    const rig = await Rig.start();
    let lost = 0;
    rig.field.faults.choose = ([code]) =>
      code === GET_VERSION && lost++ < 3 ? { fault: 'dropCommand' } : undefined;
    assert.equal((await rig.place(newTag())).chip, 'NTAG213');
  });

  it('names the factory password when a torn CFG0 has closed it', async () => {
    const rig = await rigWith(newTag().poke(CFG0, '00000000'));
    assert.match(
      (await rig.refused({ op: 'write', records: [text('a')] }, 'AUTH_REQUIRED')).message,
      /FFFFFFFF/,
    );
    await rig.data({ op: 'unprotect', password: 'FFFFFFFF' });
    await rig.data({ op: 'write', records: [text('a')] });
  });

  it('does not hide a short tap that follows when it is pulled away in mid-read', async () => {
    const rig = await Rig.start();
    const cut = rig.field.faults.inject({ fault: 'cutBefore', match: ([code]) => code === FAST_READ });
    rig.field.place(newTag());
    await rig.clock.until(() => cut.fired);
    await rig.clock.advance(50);
    rig.field.place(newTag('NTAG213', { uid: OTHER }));
    await rig.clock.advance(120);
    rig.field.lift();
    await rig.clock.advance(1000);
    assert.deepEqual(arrivals(rig), [UID, OTHER]);
  });
});

describe('a reader that is unplugged', () => {
  it('still reports the tag that it has just found beside another', async () => {
    const rig = await rigWith(newTag());
    let found = false;
    rig.pn532.on('exchange', ({ answer }) => (found ||= answer.includes(OTHER)));
    rig.field.place(newTag('NTAG213', { uid: OTHER }));
    await rig.clock.until(() => found);
    rig.pn532.cable.unplug();
    await rig.clock.advance(100);
    assert.deepEqual(arrivals(rig), [UID, OTHER]);
  });
});
