import assert from 'node:assert/strict';
import { bothWays, decode, encode, hex, single, staysRaw } from './support.js';

const CLASSIC = 'application/vnd.bluetooth.ep.oob';
const LOW_ENERGY = 'application/vnd.bluetooth.le.oob';
const device = { type: 'bluetooth', address: '01:02:03:04:05:06', le: false };
const bare = '0800 060504030201';

describe('bluetooth records', () => {
  it('keeps the name, class and services of a classic device', () => {
    bothWays(
      single(2, CLASSIC, `2100 060504030201   0D 09 'HeadSet Name'   04 0D 040420   05 03 1E11 0B11`),
      {
        ...device,
        name: 'HeadSet Name',
        deviceClass: '200404',
        extraHex: '05031E110B11',
      },
    );
  });

  it('needs only an address, in any spelling', () => {
    assert.equal(encode({ type: 'bluetooth', address: '010203-040506' }), single(2, CLASSIC, bare));
  });

  it('keeps the address type and role of a Low Energy device, and that its name is shortened', () => {
    bothWays(single(2, LOW_ENERGY, '08 1B 060504030201 00   02 1C 00'), { ...device, le: true });
    bothWays(single(2, LOW_ENERGY, `08 1B 060504030201 01   02 1C 02   04 08 'Dev'   03 19 C203`), {
      ...device,
      le: true,
      name: 'Dev',
      nameShortened: true,
      randomAddress: true,
      role: 'preferPeripheral',
      extraHex: '0319C203',
    });
  });

  it('takes zeros at the end as padding', () => {
    assert.deepEqual(decode(single(2, CLASSIC, '0B00 060504030201 000000')), [device]);
  });

  it('leaves raw a cut name, one that is not UTF-8, and a missing address', () => {
    const start = (length) => `${length}00 060504030201`;
    for (const payload of ['', `${start('0B')} 05 09 41`, `${start('0B')} 02 09 FF`]) {
      staysRaw(2, CLASSIC, payload);
    }
    staysRaw(2, LOW_ENERGY, '02 1C 00');
  });
});

describe('handover records', () => {
  const carrier = (flags, id) => `${flags} 20 08 01 '${CLASSIC}' '${id}' ${bare}`;
  const types = (source) => decode(source).map(({ type }) => type);

  it('is a Handover Select record and the carriers that it points at', () => {
    const source = `91 02 0A 'Hs' 12 D1 02 04 'ac' 01 01 '0' 00   ${carrier('5A', '0')}`;
    bothWays(source, { type: 'handover', carriers: [{ ...device, id: '0' }] });
    assert.equal(encode({ type: 'handover', carriers: [device] }), hex(source));
  });

  it('keeps the version and power state', () => {
    bothWays(`91 02 0A 'Hs' 13 D1 02 04 'ac' 03 01 'b' 00   ${carrier('5A', 'b')}`, {
      type: 'handover',
      version: '1.3',
      carriers: [{ ...device, id: 'b', power: 'unknown' }],
    });
  });

  it('lists carriers in the order of preference, not of storage', () => {
    const select = `91 02 13 'Hs' 12   91 02 04 'ac' 01 01 'b' 00   51 02 04 'ac' 01 01 'a' 00`;
    const [{ carriers }] = decode(`${select} ${carrier('1A', 'a')} ${carrier('5A', 'b')}`);
    assert.deepEqual(
      carriers.map(({ id }) => id),
      ['b', 'a'],
    );
  });

  it('makes up ids that no other record has', () => {
    const handover = { type: 'handover', carriers: [device, { type: 'wifi', ssid: 'home' }] };
    const records = decode(encode(handover, { type: 'url', url: 'tel:1', id: '1' }, handover));
    const ids = records.flatMap((record) => record.carriers ?? record).map(({ id }) => id);
    assert.deepEqual(ids, ['0', '2', '1', '3', '4']);
  });

  it('gives the records one by one, and writes them back alike, if it cannot say all that they do', () => {
    const selects = {
      'points at nothing': `91 02 0A 'Hs' 12 D1 02 04 'ac' 01 01 'x' 00`,
      'has auxiliary data': `91 02 0C 'Hs' 12 D1 02 06 'ac' 01 01 '0' 01 01 'x'`,
      'is of version 2': `91 02 0A 'Hs' 20 D1 02 04 'ac' 01 01 '0' 00`,
      'is cut short': `91 02 03 'Hs' 12 D1 02`,
    };
    for (const [why, select] of Object.entries(selects)) {
      const source = `${select} ${carrier('5A', '0')}`;
      assert.deepEqual(types(source), ['raw', 'bluetooth'], why);
      assert.equal(encode(...decode(source)), hex(source), why);
    }
  });
});
