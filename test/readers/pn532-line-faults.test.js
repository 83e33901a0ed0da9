import assert from 'node:assert/strict';
import fc from 'fast-check';
import { fromHex, toHex } from '#daemon/base/bytes.js';
import { ask, nextCard, NTAG213_VERSION, ntag213, UID, virtualPn532 } from './support.js';

const ACK_BYTES = 6;
const DAMAGE = ['dropByte', 'flipByte'];

/** Each of these pages holds its own number, so that a stale answer shows. */
function numberedTag() {
  const tag = ntag213();
  for (let page = 4; page < 40; page++) tag.poke(page, [page, 0, page, 0]);
  return tag;
}

describe('a PN532 on a bad line', () => {
  it('takes answers byte by byte, after long preambles and noise', async () => {
    const { cable, openWith, ask } = virtualPn532({ preamble: () => 9 });
    cable.toHost.chunkSize = 1;
    await openWith(ntag213());
    cable.toHost.insertBytes(fromHex('12FF00FF13'), 0);
    assert.equal(await ask('60'), NTAG213_VERSION);
  });

  it('recovers an answer with any one byte lost or changed, without repeating the command', async () => {
    const { cable, openWith, ask } = virtualPn532();
    const tag = await openWith(ntag213().poke(0x2b, '11223344 00BB0000'));
    for (const damage of DAMAGE) {
      for (let offset = 0; offset < ACK_BYTES + 14; offset++) {
        const before = tag.commands.length;
        cable.toHost[damage](offset);
        assert.equal(await ask('1B11223344'), '00BB', `${damage} ${offset}`);
        assert.equal(tag.commands.length, before + 1);
      }
    }
  });

  it('never writes other bytes, nor claims the ACK of the write before, when a command is damaged', async () => {
    const { cable, openWith, ask } = virtualPn532();
    const tag = await openWith(ntag213());
    const answers = new Set();
    for (const damage of DAMAGE) {
      for (let offset = 0; offset < 17; offset++) {
        assert.equal(await ask('A206FFFFFFFF'), 'ack');
        cable.toDevice[damage](offset);
        const answer = await ask('A2060300FE00');
        assert.equal(tag.peek(6), answer === 'ack' ? '0300FE00' : 'FFFFFFFF', `${damage} ${offset}`);
        answers.add(answer);
      }
    }
    assert.deepEqual([...answers].sort(), ['ack', 'garbled']);
  });

  it('does not guess when the acknowledgement and the answer are both lost, and it is the same as the last', async () => {
    const { cable, openWith, ask } = virtualPn532();
    await openWith(ntag213());
    for (const [command, expected] of [
      ['60', 'garbled'],
      ['3004', '0103A00C340300FE0000000000000000'],
    ]) {
      await ask('60');
      cable.toHost.flipByte(2);
      cable.toHost.flipByte(ACK_BYTES + 2);
      assert.equal(await ask(command), expected);
    }
  });

  it('is not fooled when its ACK loses a byte, and so becomes one more NACK', async () => {
    const { cable, openWith, ask } = virtualPn532();
    await openWith(ntag213());
    cable.toDevice.dropByte(2);
    cable.toDevice.dropByte(12 + ACK_BYTES + 3);
    assert.equal(await ask('60'), 'garbled');
  });

  it('sees two faults in an answer that cancel out in its checksum, even in the status', async () => {
    const { cable, openWith, ask } = virtualPn532();
    await openWith(ntag213().poke(4, '00010000'));
    for (const raised of [13, 14]) {
      await ask('60');
      cable.toHost.flipByte(raised, 0x01);
      cable.toHost.flipByte(15, 0x01);
      assert.equal(await ask('3004'), 'garbled');
    }
  });

  it('does not let two faults that cancel out turn a WRITE on the lock bytes', async () => {
    const { cable, openWith, ask } = virtualPn532();
    const tag = await openWith(ntag213());
    // Page 06 becomes 02, and the first byte 04.
    cable.toDevice.flipByte(8, 0x04);
    cable.toDevice.flipByte(9, 0x04);
    assert.equal(await ask('A2060000FFFF'), 'nak 1');
    assert.deepEqual(tag.writes, []);
  });

  it('pairs every answer with its command, however late it comes', async () => {
    const { cable, openWith, ask } = virtualPn532();
    const tag = await openWith(numberedTag());
    for (const wire of [cable.toHost, cable.toDevice]) {
      for (const delay of [90, 110, 250, 450]) {
        wire.delay = delay;
        const late = await ask('3004');
        assert.ok([tag.peek(4, 4), ...(wire === cable.toDevice ? ['garbled'] : [])].includes(late), late);
        wire.delay = 0;
        assert.equal(await ask('3008'), tag.peek(8, 4));
      }
    }
  });

  it('finds the right UID whichever byte of the listing is lost or changed', async () => {
    for (const damage of DAMAGE) {
      for (let offset = 0; offset < 22; offset++) {
        const { cable, field, reader, clock, run } = virtualPn532();
        await run(reader.open());
        const waiting = nextCard(reader);
        await clock.advance(50);
        cable.toHost[damage](offset);
        field.place(ntag213({ uid: '04000012002880' }));
        assert.deepEqual(await run(waiting), { uid: '04000012002880', sak: 0 }, `${damage} ${offset}`);
      }
    }
  });

  it('keeps a setting that was being changed when the chip seemed to restart', async () => {
    const { cable, field, reader, run } = virtualPn532();
    await run(reader.open());
    field.place(ntag213());
    await run(nextCard(reader));
    field.lift();
    // The answer to "do not wait for ever" is recovered, and then two echoes are lost.
    let echoes = 0;
    cable.toHost.flipByte(ACK_BYTES + 6);
    cable.toDevice.tamper = (bytes) =>
      toHex(bytes).startsWith('0000FF05FBD400') && echoes++ < 2 ? [] : bytes;
    assert.equal(await run(reader.look()), undefined);
    assert.equal(echoes, 3);
  });

  it('keeps the card whose answer crosses an abort', async () => {
    const { pn532, field, reader, clock, run, ask } = virtualPn532();
    await run(reader.open());
    const stop = new AbortController();
    const waiting = reader.waitForCard(stop.signal);
    await clock.advance(50);
    pn532.crossNextAbort = true;
    field.place(ntag213());
    await clock.advance(50);
    stop.abort();
    assert.equal(toHex((await run(waiting)).uid), UID);
    assert.equal(await ask('60'), NTAG213_VERSION);
  });

  it('gives the true answer or none, and runs no command twice, under any mix of faults', async () => {
    const fault = fc.record({
      wire: fc.constantFrom('toHost', 'toDevice'),
      kind: fc.constantFrom(...DAMAGE, 'delay'),
      amount: fc.integer({ min: 0, max: 45 }),
    });
    const step = fc.record({
      page: fc.integer({ min: 4, max: 7 }),
      faults: fc.array(fault, { maxLength: 3 }),
    });
    await fc.assert(
      fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 20 }), async (steps) => {
        const { cable, reader, openWith, run } = virtualPn532({ timed: true });
        const tag = await openWith(numberedTag());
        for (const { page, faults } of steps) {
          cable.toHost.delay = cable.toDevice.delay = 0;
          // A command that reached the tag with a wrong CRC has deselected it.
          if (tag.state !== 'ACTIVE') assert.ok(await run(reader.select(tag.uid)));
          for (const { wire, kind, amount } of faults) {
            if (kind === 'delay') cable[wire].delay = amount * 4;
            else cable[wire][kind](amount);
          }
          const before = tag.commands.length;
          const answer = await run(ask(reader, toHex([0x30, page])));
          const sent = tag.commands.slice(before);
          if (answer === 'garbled') assert.ok(sent.length <= 1);
          else if (['nak 1', 'silence'].includes(answer)) assert.deepEqual(sent, []);
          else assert.deepEqual([answer, sent], [tag.peek(page, 4), [toHex([0x30, page])]]);
        }
      }),
    );
  });
});
