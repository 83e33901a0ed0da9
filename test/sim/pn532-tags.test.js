import assert from 'node:assert/strict';
import { SimOtherCard, SimTag } from '#daemon/sim/index.js';
import { ACK, frame, hex, onCable, UID } from './helpers.js';

const LIST = 'D4 4A 01 00';
const NONE = 'D54B00';
const OTHER = '04010203040506';
const found = (uid) => hex(`D54B 01 01 0044 00 07 ${uid}`);

describe('simulated PN532: tags', () => {
  let reader, call, tag;
  const retries = (count) => call(`D4 32 05 00 01 0${count}`);
  const placeOther = () => reader.field.place(new SimTag({ chip: 'NTAG210', uid: OTHER }));

  beforeEach(async () => {
    reader = await onCable();
    call = reader.call;
    tag = reader.field.place(new SimTag({ chip: 'NTAG216', uid: UID }));
    assert.equal(await call(LIST), found(UID));
  });

  it('waits for ever by default, with no timer running, and answers when a tag comes', async () => {
    const { field, clock, write, listen } = reader;
    field.lift();
    assert.equal(await write(frame(LIST)), ACK);
    const before = clock.elapsed();
    await assert.rejects(clock.until(() => false));
    assert.equal(clock.elapsed(), before);
    field.place(tag);
    assert.equal(await listen(5), frame(found(UID)));
  });

  it('gives up after its retries, which take time', async () => {
    await retries(9);
    reader.field.lift();
    assert.deepEqual([await reader.write(frame(LIST), 49), await reader.listen(2)], [ACK, frame(NONE)]);
  });

  it('finds a selected tag only at the second REQA', async () => {
    await retries(0);
    assert.deepEqual([await call(LIST), await call(LIST)], [NONE, found(UID)]);
    await retries(1);
    assert.equal(await call(LIST), found(UID));
  });

  it('finds a newcomer rather than the selected tag, or the tag that is named', async () => {
    placeOther();
    assert.equal(await call('D4 42 60'), 'D543000004040201001303');
    assert.deepEqual([await call(LIST), await call(LIST)], [found(OTHER), found(UID)]);
    assert.equal(await call(`${LIST} 88 ${UID}`), found(UID));
    assert.equal(await call(`${LIST} ${UID}`), '7F');
  });

  it('loses a halted tag until InSelect, or after a listing until the field cycles', async () => {
    await retries(2);
    assert.deepEqual([await call('D4 44 01'), tag.state], ['D54500', 'HALT']);
    assert.deepEqual([await call('D4 54 01'), tag.state], ['D55500', 'ACTIVE']);
    assert.equal(await call('D4 52 01'), 'D55300');
    assert.deepEqual([await call(LIST), await call('D4 54 01')], [NONE, 'D55527']);
    await call('D4 32 01 00');
    assert.deepEqual([await call(LIST), tag.powerUps], [found(UID), 2]);
  });

  it('lists two tags, halting the first, and InDataExchange switches between them', async () => {
    await call('D4 32 01 00');
    const other = placeOther();
    assert.equal(await call('D4 4A 02 00'), hex(`D54B 02 01 0044 00 07 ${UID} 02 0044 00 07 ${OTHER}`));
    assert.deepEqual([tag.state, other.state], ['HALT', 'ACTIVE']);
    assert.match(await call('D4 40 01 30 03'), /^D54100E1106D00/);
    assert.match(await call('D4 40 02 30 03'), /^D54100E1100600/);
  });

  it('passes only READ and the writes through InDataExchange', async () => {
    assert.equal(await call('D4 40 01 A2 04 01020304'), 'D54100');
    assert.equal(await call('D4 40 01 1B FFFFFFFF'), 'D54127');
    assert.equal(await call('D4 40 01 A2 00 01020304'), 'D54113');
    await call(LIST);
    assert.deepEqual([await call('D4 40 01 60'), tag.state], ['D54114', 'IDLE']);
  });

  it('gives ACK, NAK and a CRC error alike through InCommunicateThru', async () => {
    assert.equal(await call('D4 42 A2 04 01020304'), 'D54302');
    reader.field.faults.inject({ fault: 'damageAnswer' });
    assert.deepEqual([await call('D4 42 60'), await call('D4 42 30 FF')], ['D54302', 'D54302']);
  });

  it('gives 4-bit answers and CRCs with bit 7 of 6303 clear, until the next selection', async () => {
    await call('D4 08 6303 00');
    assert.equal(await call('D4 42 A2 04 01020304'), 'D543000A');
    assert.equal(await call('D4 42 1B FFFFFFFF'), hex('D54300 0000 A01E'));
    assert.deepEqual([await call('D4 42 30 FF'), await call('D4 06 633C')], ['D5430000', 'D50704']);
    await call(LIST);
    assert.equal(await call('D4 06 6303'), 'D50780');
  });

  it('reads 65 pages at once, and not 66', async () => {
    assert.match(await reader.write(frame('D4 42 3A 00 40')), /^.{12}0000FFFFFF0107F8D5430004E1412C/);
    assert.equal(await call('D4 42 3A 00 41'), 'D5430E');
  });

  it('waits its time-out for a silent tag, and repeats a command when told to', async () => {
    await call('D4 32 02 00 0B 08');
    reader.field.faults.inject({ fault: 'dropAnswer' });
    assert.deepEqual(
      [await reader.write(frame('D4 42 60'), 12.8), await reader.listen(0.2)],
      [ACK, frame('D54301')],
    );
    await call('D4 32 04 01');
    reader.field.faults.inject({ fault: 'dropAnswer' });
    assert.deepEqual(
      [await call('D4 42 1B FFFFFFFF'), tag.commands.slice(-2)],
      ['D543000000', ['1BFFFFFFFF', '1BFFFFFFFF']],
    );
  });

  it('misses the ACK of a write when its time-out is shorter than the programming', async () => {
    await call('D4 32 02 00 0B 06');
    assert.deepEqual([await call('D4 40 01 A2 04 01020304'), tag.peek(4)], ['D54101', '01020304']);
  });

  it('sends RATS to a phone, which then ignores REQA, unless SetParameters says not to', async () => {
    await retries(2);
    reader.field.lift();
    reader.field.place(new SimOtherCard({ kind: 'phone', uid: '08EC947F' }));
    const phone = hex('D54B 01 01 0004 20 04 08EC947F');
    assert.deepEqual(
      [await call(LIST), await call('D4 40 01 00A40400')],
      [`${phone}0578807002`, 'D541006D00'],
    );
    assert.equal(await call(LIST), NONE);
    await call('D4 12 00');
    await call('D4 32 01 00');
    assert.deepEqual([await call(LIST), await call(LIST)], [phone, phone]);
  });
});
