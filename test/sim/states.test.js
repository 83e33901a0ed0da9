import assert from 'node:assert/strict';
import { fromHex, toHex } from '#daemon/base/bytes.js';
import { SimField, SimOtherCard, SimTag } from '#daemon/sim/index.js';
import { REQA, withCrc, WUPA } from '#daemon/sim/radio/frame.js';
import { Initiator } from '#daemon/sim/radio/initiator.js';
import { onAir, UID } from './helpers.js';

describe('simulated tag: states', () => {
  let air;
  const raw = (bytes, lastBits) =>
    air.radio.transmit({ bytes: fromHex(bytes), lastBits }).map((a) => toHex(a.bytes));

  beforeEach(() => {
    air = onAir('NTAG213');
    air.field.switch(false);
    air.field.switch(true);
  });

  it("computes the CRCs of ISO 14443-3's examples", () => {
    assert.equal(toHex(withCrc([0x00, 0x00]).bytes), '0000A01E');
    assert.equal(toHex(withCrc([0x12, 0x34]).bytes), '123426CF');
  });

  it('is selected in two cascade levels', () => {
    assert.deepEqual(raw('26', 7), ['4400']);
    assert.deepEqual(raw('9320'), ['8804E1412C']);
    assert.equal(air.send('93 70 8804E1412C'), '04');
    assert.deepEqual(raw('9520'), ['124C2880F6']);
    assert.equal(air.send('95 70 124C2880F6'), '00');
    assert.equal(air.tag.state, 'ACTIVE');
  });

  it('hears no command while idle, and only a READ of page 0 while ready', () => {
    assert.equal(air.send('3000'), 'silence');
    raw('26', 7);
    assert.deepEqual([air.send('3004'), air.tag.state], ['silence', 'IDLE']);
    raw('26', 7);
    assert.deepEqual([air.send('3000').slice(0, 8), air.tag.state], ['04E1412C', 'ACTIVE']);
  });

  it('takes a REQA as an error while selected', () => {
    air.select();
    assert.deepEqual([raw('26', 7), raw('26', 7)], [[], ['4400']]);
  });

  it('leaves HALT only on WUPA, and falls back to it until the power goes', () => {
    air.select();
    assert.equal(air.send('5000'), 'silence');
    assert.equal(air.radio.activate(REQA), undefined);
    assert.ok(air.radio.activate(WUPA));
    assert.deepEqual([air.send('30FF'), air.tag.state], ['NAK 0', 'HALT']);
    air.retap();
    assert.deepEqual([air.send('30FF'), air.tag.state], ['NAK 0', 'IDLE']);
  });

  it('drops out on an unknown command, a wrong length and a wrong CRC', () => {
    for (const command of ['1A00', '30', '300000']) {
      assert.deepEqual([air.afresh(command), air.tag.state], ['silence', 'IDLE']);
    }
    air.select();
    assert.deepEqual([raw('3000 0000'), air.tag.state], [['01'], 'IDLE']);
  });

  it('is told apart from a tag that shares its first cascade level', () => {
    const twin = air.field.place(new SimTag({ chip: 'NTAG215', uid: '04E141FFFFFF80' }));
    assert.equal(toHex(air.radio.activate(REQA).uid), twin.uidHex);
    air.radio.halt();
    assert.equal(toHex(air.radio.activate(REQA).uid), UID);
  });

  it('is in one field at a time', () => {
    new SimField().place(air.tag);
    assert.deepEqual([air.field.cards, air.tag.state], [[], 'OFF']);
  });

  it('shows a phone with a new UID, starting 08, at each power-up', () => {
    const radio = new Initiator(new SimField());
    radio.field.place(new SimOtherCard({ kind: 'phone' }));
    const [first, second] = [1, 2].map(() => {
      radio.field.switch(false);
      radio.field.switch(true);
      return toHex(radio.activate(REQA).uid);
    });
    assert.match(`${first} ${second}`, /^08\w{6} 08\w{6}$/);
    assert.notEqual(first, second);
  });
});
