import assert from 'node:assert/strict';
import { fromHex, toHex } from '#daemon/base/bytes.js';
import { pause, systemClock } from '#daemon/base/clock.js';
import { SimNtag424, SimOtherCard, SimTag } from '#daemon/sim/index.js';
import { ask, never, nextCard, NTAG213_VERSION, ntag213, offline, UID } from './support.js';

const OTHER_UID = '04A1B2C3D4E5F6';

/**
 * What every `Reader` does. Call in a `describe`. `rig()` gives `{reader, field, info, settle?}` with the
 * reader open and the field empty; `settle` waits until the reader knows that the field has been emptied.
 * Under a virtual clock it also gives `clock` and `run`. `shortAnswers` is `coded`, `inferred` or `hidden`.
 */
export function behavesAsAReader(
  rig,
  { passThrough = true, seesTwo = true, fastRead = true, shortAnswers = 'coded' } = {},
) {
  const NAK = passThrough && shortAnswers === 'coded' ? 'nak 0' : 'nak';
  const hidden = shortAnswers === 'hidden';
  let reader, field, info, settle, clock, run;
  beforeEach(async () => {
    ({ reader, field, info, settle, clock = systemClock, run = (promise) => promise } = await rig());
  });
  afterEach(async () => {
    field.lift();
    if (clock === systemClock) await settle?.();
  });
  const it = (name, test) => globalThis.it(name, () => run(test()));

  async function tap(tag = ntag213()) {
    field.place(tag);
    assert.equal((await nextCard(reader)).uid, tag.uidHex);
    // As every tap starts. The first commands show the driver who minds the CRCs.
    for (let tries = 0; passThrough && tries < 4; tries++)
      if ((await ask(reader, '60')).length < 16) await reader.select(tag.uid);
    return tag;
  }

  it('finds nothing in an empty field, and stops waiting when told to', async () => {
    assert.equal(await reader.look(), undefined);
    assert.equal(await reader.select(fromHex(UID)), false);
    const stop = new AbortController();
    const waiting = reader.waitForCard(stop.signal);
    clock.after(20, () => stop.abort());
    assert.equal(await waiting, undefined);
  });

  it('finds a tag that comes while it waits, then reads and writes it', async () => {
    const waiting = nextCard(reader);
    const tag = field.place(ntag213());
    assert.deepEqual(await waiting, { uid: UID, sak: 0 });
    assert.equal(info.passThrough, passThrough);
    assert.equal(await ask(reader, '3003'), 'E11012000103A00C340300FE00000000');
    assert.equal(await ask(reader, 'A206DE00BE00'), hidden ? 'garbled' : 'ack');
    assert.equal(info.writeAck, !hidden);
    assert.equal(tag.peek(6), 'DE00BE00');
  });

  it('tells a refusal, and selects the tag again after it', async () => {
    await tap();
    assert.equal(await ask(reader, '302D'), NAK);
    assert.equal(await reader.select(fromHex(UID)), true);
    assert.equal(await ask(reader, 'A20000000000'), NAK);
    assert.equal(await reader.select(fromHex(OTHER_UID)), false);
    assert.equal(await reader.select(fromHex(UID)), true);
    assert.match(await ask(reader, '3004'), /^0103A00C/);
  });

  it('keeps a resting tag powered through 100 looks, so that it counts one tap', async () => {
    const tag = await tap(ntag213().poke(0x2a, '10000000'));
    for (let looks = 0; looks < 100; looks++) {
      assert.equal(toHex((await reader.look()).uid), UID);
      if (looks % 25 === 0) assert.match(await ask(reader, '3004'), /^0103A00C/);
    }
    assert.equal(tag.counter, 1);
  });

  it('notices that a tag has left, and finds the next', async () => {
    await tap();
    field.lift();
    // A refusal without a code is to be believed only if the tag can still be selected.
    assert.match(await ask(reader, '3004'), hidden ? /^nak$/ : /^(silence|garbled)$/);
    while (await reader.look()) await pause(clock, 20);
    await settle?.();
    await tap(ntag213({ uid: OTHER_UID }));
    assert.match(await ask(reader, '3000'), /^04A1B2..C3D4E5F6/);
  });

  it('reports cards that are no tags, for as long as they stay', async () => {
    for (const [kind, uid, sak] of [
      ['phone', '08EC947F', 0x20],
      ['classic', 'DEADBEEF', 0x08],
    ]) {
      field.place(new SimOtherCard({ kind, uid }));
      assert.deepEqual(await nextCard(reader), { uid, sak });
      assert.equal(toHex((await reader.look()).uid), uid);
      assert.equal(await reader.select(fromHex(uid)), true);
      field.lift();
      await settle?.();
    }
  });

  it('exchanges APDUs with an ISO 14443-4 card, and keeps it in sight until it leaves', async () => {
    const card = field.place(new SimNtag424());
    assert.deepEqual(await nextCard(reader), { uid: card.uidHex, sak: 0x20 });
    const { powerUps } = card;
    // NT4H2421Gx: the NDEF application's name, and a file that is not there.
    for (const [apdu, status] of [
      ['00A4040007D276000085010100', '9000'],
      ['00A4000C02E1FF', '6A82'],
    ]) {
      assert.equal(toHex(await reader.exchangeApdu(fromHex(apdu))), status);
      assert.equal(toHex((await reader.look()).uid), card.uidHex);
      assert.equal(await reader.select(card.uid), true);
    }
    assert.deepEqual([card.apdus.length, card.powerUps], [2, powerUps]);
    field.lift();
    assert.equal(await reader.exchangeApdu(fromHex('9060000000')), undefined);
    while (await reader.look()) await pause(clock, 20);
  });

  if (passThrough) {
    it('passes any command through, up to its longest FAST_READ', async () => {
      const tag = await tap(new SimTag({ chip: 'NTAG216' }).poke(4, '0123456789ABCDEF'.repeat(32)));
      const last = toHex([3 + info.maxReadPages]);
      assert.equal(await ask(reader, '60'), '0004040201001303');
      if (info.maxReadPages === 0) return;
      if (!fastRead) return assert.equal(await ask(reader, '3A0404'), 'garbled');
      assert.equal(await ask(reader, `3A04${last}`), tag.peek(4, info.maxReadPages));
      await assert.rejects(reader.exchange(new Uint8Array(241)), { code: 'BAD_REQUEST' });
    });

    it('sends a password once, and ends the authentication by selecting', async () => {
      const tag = await tap(ntag213().poke(0x29, '04000004 80000000 11223344 AABB0000'));
      assert.match(await ask(reader, '1B00000000'), hidden ? /^silence$/ : new RegExp(`^${NAK}$`));
      assert.equal(tag.wrongPasswords, 1);
      for (const selectAgain of [() => reader.select(tag.uid), () => reader.look()]) {
        assert.ok(await reader.select(tag.uid));
        assert.equal(await ask(reader, '1B11223344'), 'AABB');
        assert.match(await ask(reader, '3004'), /^0103A00C/);
        assert.ok(await selectAgain());
        assert.equal(await ask(reader, '3004'), NAK);
      }
    });

    it('tells a damaged answer from silence and from a refusal, with one power-up for all', async () => {
      const tag = await tap();
      const { powerUps } = tag;
      field.faults.inject({ fault: 'damageAnswer' });
      assert.equal(await ask(reader, '60'), 'garbled');
      field.faults.inject({ fault: 'dropAnswer' });
      assert.equal(await ask(reader, '60'), hidden ? 'garbled' : 'silence');
      assert.equal(await ask(reader, '302D'), NAK);
      assert.ok(await reader.select(tag.uid));
      assert.equal(await ask(reader, '60'), NTAG213_VERSION);
      assert.equal(tag.powerUps, powerUps);
    });
  } else {
    it('refuses every command but READ and WRITE', async () => {
      await tap();
      await assert.rejects(ask(reader, '60'), { code: 'UNSUPPORTED', message: /only reads and writes/ });
    });

    it('does not take one damaged answer for a refusal', async () => {
      await tap();
      field.faults.inject({ fault: 'damageAnswer' });
      assert.match(await ask(reader, '3004'), /^0103A00C/);
    });
  }

  if (seesTwo) {
    it('prefers a newcomer to the selected tag, and can select either', async () => {
      await tap();
      field.place(ntag213({ uid: OTHER_UID }));
      assert.equal(toHex((await reader.look()).uid), OTHER_UID);
      for (const uid of [UID, UID, OTHER_UID, UID]) {
        assert.equal(await reader.select(fromHex(uid)), true);
        assert.equal((await ask(reader, '3001')).slice(0, 8), uid.slice(6));
      }
    });
  }

  it('can be closed in mid-wait and twice, and finds a resting tag when opened again', async () => {
    const waiting = assert.rejects(async () => {
      for (;;) await reader.waitForCard(never);
    }, offline());
    await Promise.all([reader.close(), reader.close(), waiting]);
    await assert.rejects(reader.look(), offline());
    field.place(ntag213());
    await reader.open();
    assert.equal((await nextCard(reader)).uid, UID);
  });
}
