// The blocks are those of ISO/IEC 14443-4: I 02/03 (12/13 chained), R(ACK) A2/A3, R(NAK) B2/B3, S(WTX) F2.
import assert from 'node:assert/strict';
import { IsoDep } from '#daemon/readers/iso-dep.js';
import { bytes, hex, UID } from './helpers.js';

const CARD = { uid: bytes(UID), sak: 0x20 };
const RATS = ['E070', '067777710280'];

/** A radio that expects exactly these blocks. An answer of null is silence. `listings` are what `look` finds. */
async function linkWith(script, listings = [CARD]) {
  const waits = [];
  const isoDep = new IsoDep({
    look: async () => listings.shift(),
    select: async () => false,
    waitForCard: async () => undefined,
    async exchange(block, waitMs) {
      const [expected, answer] = script.shift();
      assert.equal(hex(block), expected);
      waits.push(waitMs);
      return answer === null ? { kind: 'silence' } : { kind: 'data', bytes: bytes(answer) };
    },
  });
  await isoDep.look();
  const send = async (apdu) => {
    const answer = await isoDep.exchangeApdu(bytes(apdu));
    return answer && hex(answer);
  };
  return { isoDep, send, waits, done: () => assert.deepEqual(script, []) };
}

describe('ISO-DEP on the host', () => {
  const exchanges = {
    'numbers its blocks': [RATS, ['02AA', '029000']],
    'asks again for an answer that was lost': [RATS, ['02AA', null], ['B2', '029000']],
    'sends again a block that did not arrive': [RATS, ['02AA', null], ['B2', 'A3'], ['02AA', '029000']],
    'joins a chained answer, one of whose parts was lost': [
      RATS,
      ['02AA', '1290'],
      ['A3', null],
      ['A3', '0300'],
    ],
    'goes on when only the ATS was lost': [
      ['E070', null],
      ['02AA', '029000'],
    ],
    'takes an invalid block for a lost one': [RATS, ['02AA', 'C2'], ['B2', '029000']],
  };
  for (const [name, script] of Object.entries(exchanges)) {
    it(name, async () => {
      const { send, done } = await linkWith([...script]);
      assert.equal(await send('AA'), '9000');
      done();
    });
  }

  it("chains a command to the card's frame size", async () => {
    const [first, rest] = ['11'.repeat(12), '22'];
    const { send } = await linkWith([
      ['E070', '0200'],
      [`12${first}`, 'A2'],
      [`03${rest}`, '039000'],
    ]);
    assert.equal(await send(first + rest), '9000');
  });

  it('waits the 38.66 ms of the ATS, and so many times that as the card asks', async () => {
    const { send, waits } = await linkWith([RATS, ['02AA', 'F203'], ['F203', '029000']]);
    assert.equal(await send('AA'), '9000');
    assert.deepEqual(waits.slice(1), [39, 117]);
  });

  it('gives up on a card that asks for time, or chains, for ever', async () => {
    const answers = [() => 'F23B', ([header]) => hex([0x12 | (header & 1), 0])];
    for (const answer of answers) {
      let waitedMs = 0;
      const exchange = async (block, waitMs) => {
        waitedMs += waitMs;
        return { kind: 'data', bytes: bytes(block[0] === 0xe0 ? RATS[1] : answer(block)) };
      };
      const isoDep = new IsoDep({ look: async () => CARD, exchange });
      await isoDep.look();
      assert.equal(await isoDep.exchangeApdu(bytes('AA')), undefined);
      assert.ok(waitedMs < 15_000, `${waitedMs} ms`);
    }
  });

  it('gets back in step with a card whose answer it gave up on', async () => {
    const silence = Array(4).fill(['B2', null]);
    const { isoDep, send, done } = await linkWith([
      RATS,
      ['02AA', null],
      ...silence,
      ['B2', '029000'],
      ['03BB', '036A82'],
    ]);
    assert.equal(await send('AA'), undefined);
    assert.equal(await isoDep.select(CARD.uid), true);
    assert.equal(await send('BB'), '6A82');
    done();
  });

  it('never takes the answer that it gave up on for that to the next APDU', async () => {
    const silence = Array(4).fill(['B2', null]);
    const { send, done } = await linkWith([
      RATS,
      ['02AA', null],
      ...silence,
      ['B2', '029000'],
      ['03BB', '036A82'],
    ]);
    assert.equal(await send('AA'), undefined);
    assert.equal(await send('BB'), '6A82');
    done();
  });

  it('waits little for R(NAK), but only once the card has shown that it is quick', async () => {
    const start = [RATS, ['02AA', '029000']];
    for (const [pings, expected] of [
      [
        ['A2', 'A2'],
        [6, 6],
      ],
      [
        [null, 'A2', 'A2'],
        [6, 39, 39],
      ],
    ]) {
      const { isoDep, send, waits } = await linkWith([...start, ...pings.map((answer) => ['B3', answer])]);
      await send('AA');
      assert.deepEqual([await isoDep.look(), await isoDep.look(), waits.slice(2)], [CARD, CARD, expected]);
    }
  });

  it('keeps a card in sight with R(NAK), and gives a second one a CID', async () => {
    const second = { uid: bytes('04000000000180'), sak: 0x20 };
    const script = [RATS, ['02AA', '029000'], ['B3', 'A2'], ['E071', RATS[1]], ['0A01BB', '0A016A82']];
    const { isoDep, send, done } = await linkWith(script, [CARD, undefined, second]);
    await send('AA');
    assert.deepEqual([await isoDep.look(), await isoDep.look()], [CARD, second]);
    assert.equal(await send('BB'), '6A82');
    done();
  });
});
