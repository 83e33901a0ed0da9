import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { fromHex, toHex } from '#daemon/base/bytes.js';
import { connectToVpcd, SimField, SimOtherCard, SimPcscReader, SimTag } from '#daemon/sim/index.js';
import { until } from '../support/wait.js';
import { hex, UID } from './helpers.js';

const ULTRALIGHT_ATR = hex('3B 8F 80 01 80 4F 0C A0 00 00 03 06 03 00 03 00 00 00 00 68');
const VERSION = '0004040201000F03';

function withCard(options, card = new SimTag({ chip: 'NTAG213', uid: UID })) {
  const reader = new SimPcscReader(new SimField(), options);
  reader.field.place(card);
  return { reader, card, atr: toHex(reader.powerOn()), send: (apdu) => toHex(reader.apdu(fromHex(apdu))) };
}

describe('simulated PC/SC readers', () => {
  it('make up the ATRs of PC/SC part 3', () => {
    const atr = (kind) => withCard({ kind: 'storage' }, kind && new SimOtherCard({ kind })).atr;
    assert.equal(atr(), ULTRALIGHT_ATR);
    assert.equal(atr('classic'), hex('3B 8F 80 01 80 4F 0C A0 00 00 03 06 03 00 01 00 00 00 00 6A'));
    assert.equal(atr('desfire'), hex('3B 81 80 01 80 80'));
  });

  for (const kind of ['acr122u', 'part3', 'storage']) {
    it(`${kind} knows the storage-card commands, and no other reader's`, () => {
      const { send } = withCard({ kind });
      assert.equal(send('FF CA 00 00 00'), `${UID}9000`);
      assert.equal(send('FF D6 00 06 04 01020304'), '9000');
      assert.equal(send('FF B0 00 03 10'), hex('E1101200 0103A00C 340300FE 01020304 9000'));
      assert.equal(send('FF 00 00 00 02 D4 02') === '6A81', kind !== 'acr122u');
      assert.equal(send('FF C2 00 00 02 81 00') === '6A81', kind !== 'part3');
      assert.deepEqual([send('FF D6 00 00 04 01020304'), send('FF B0 00 03 04')], ['6300', '6300']);
    });
  }

  it('may select the card again after a failure', () => {
    const { send } = withCard({ kind: 'storage', reselects: true });
    assert.deepEqual([send('FF B0 00 FF 04'), send('FF B0 00 03 04')], ['6300', 'E11012009000']);
  });

  it('acr122u passes commands to its PN532', () => {
    const { send } = withCard({ kind: 'acr122u' });
    assert.equal(send('FF 00 00 00 03 D4 42 60'), hex(`D5 43 00 ${VERSION} 9000`));
    assert.equal(send('FF 00 00 00 04 D4 42 30 FF'), hex('D5 43 02 9000'));
    assert.equal(send('FF 00 00 00 04 D4 4A 01 00'), hex(`D5 4B 01 01 0044 00 07 ${UID} 9000`));
  });

  it('part3 exchanges commands within a session', () => {
    const { send } = withCard({ kind: 'part3' });
    const ok = (objects = '') => hex(`C0 03 00 9000 ${objects} 9000`);
    const getVersion = 'FF C2 00 01 03 95 01 60';
    assert.equal(send(getVersion), hex('C0 03 01 6985 9000'));
    assert.equal(send('FF C2 00 00 02 81 00'), ok());
    assert.equal(send(getVersion), ok(`92 01 00 96 02 0000 97 08 ${VERSION}`));
    assert.match(send('FF C2 00 01 0C 5F46 04 10270000 95 03 3A 00 27'), /9781A004E1412C/);
    assert.equal(send('FF C2 00 01 04 95 02 30 FF'), ok('92 01 04 96 02 0000 97 01 00'));
    assert.equal(send(getVersion), hex('C0 03 01 6401 9000'));
    assert.equal(send('FF C2 00 02 04 8F 02 00 03'), ok('8F 01 00'));
    assert.equal(send('FF C2 00 01 03 95 05 60'), hex('C0 03 01 6700 9000'));
  });

  it('are connected to vpcd while a card is there, and leave a cut command unanswered', async () => {
    const { reader } = withCard({ kind: 'storage' });
    const server = createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    const link = connectToVpcd(reader, server.address().port);
    try {
      (await once(server, 'connection'))[0].destroy();
      const [socket] = await once(server, 'connection');
      let heard = '';
      socket.on('data', (bytes) => (heard += toHex(bytes))).write(fromHex('0001 01 0001 04 0005 FFCA000000'));
      const expected = hex(`0014 ${ULTRALIGHT_ATR} 0009 ${UID} 9000`);
      await until(() => heard === expected);

      reader.field.faults.inject({ fault: 'cutAfter' });
      socket.write(fromHex('0005 FFB0000010'));
      await once(socket, 'close');
      assert.deepEqual([heard, reader.field.cards], [expected, []]);
    } finally {
      link.close();
      server.close();
    }
  });
});
