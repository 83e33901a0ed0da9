import assert from 'node:assert/strict';
import fc from 'fast-check';
import { fromHex, toHex } from '#daemon/base/bytes.js';
import { crcA } from '#daemon/readers/iso14443.js';
import { encodeFrame } from '#daemon/readers/pn532/frame.js';
import { FrameParser } from '#daemon/readers/pn532/parser.js';

const ACK = '0000FF00FF00';
const FIRMWARE = '0000FF06FAD50332010607E800';

function parse(...chunks) {
  const parser = new FrameParser();
  const frames = chunks.flatMap((chunk) => parser.push(typeof chunk === 'string' ? fromHex(chunk) : chunk));
  return frames.filter(({ kind }) => kind !== 'noise').map(({ kind, body }) => (body ? toHex(body) : kind));
}

describe('PN532 frames', () => {
  it('are encoded as the manual shows them', () => {
    assert.equal(toHex(encodeFrame([0x02])), '0000FF02FED4022A00');
    assert.equal(toHex(encodeFrame([0x4a, 1, 0])), '0000FF04FCD44A0100E100');
    assert.match(toHex(encodeFrame(new Uint8Array(254))), /^0000FFFF01D4(00){254}2C00$/);
    assert.match(toHex(encodeFrame(new Uint8Array(264))), /^0000FFFFFF0109F6D4(00){264}2C00$/);
  });

  it('are parsed: ACK, normal, error and extended, with any preamble and noise between', () => {
    const extended = `0000FFFFFF0109F6D5${'00'.repeat(264)}2B00`;
    assert.deepEqual(parse(`00000000${ACK}12FF00FF${FIRMWARE}00FF01FF7F810055${extended}`), [
      'ack',
      'D50332010607',
      '7F',
      `D5${'00'.repeat(264)}`,
    ]);
  });

  it('are refused for a wrong checksum or an impossible length', () => {
    for (const bad of ['0000FF06FBD50332010607E800', '0000FF06FAD50332010607E900', '0000FFFFFF010AF5D5']) {
      assert.deepEqual(parse(bad, FIRMWARE), ['D50332010607'], bad);
    }
  });

  it('are not believed when a lost 00 lets the postamble pass for the checksum', () => {
    assert.deepEqual(parse('0000FF04FCD543000ADE00'), ['D543000A']);
    assert.deepEqual(parse('0000FF04FCD5430ADE00'), []);
  });

  it('are not believed when an inserted byte lets the last byte pass for the checksum', () => {
    assert.deepEqual(parse('0000FF04FCD543000ADE00'), ['D543000A']);
    assert.deepEqual(parse('0000FF04FCD543DE000ADE00'), []);
  });

  const command = fc.uint8Array({ minLength: 1, maxLength: 264, size: 'max' });

  it('are found wherever the bytes are split', () => {
    fc.assert(
      fc.property(fc.array(command, { maxLength: 4 }), fc.integer({ min: 1, max: 40 }), (commands, size) => {
        const bytes = Buffer.concat(commands.map((one) => encodeFrame(one)));
        const chunks = [];
        for (let at = 0; at < bytes.length; at += size) chunks.push(bytes.subarray(at, at + size));
        assert.deepEqual(
          parse(...chunks),
          commands.map((one) => `D4${toHex(one)}`),
        );
      }),
    );
  });

  it('are found again after any garbage, which never throws', () => {
    const byte = fc.oneof(fc.constantFrom(0x00, 0xff, 0x01, 0xfe), fc.integer({ min: 0, max: 255 }));
    const garbage = fc.array(
      fc.array(byte, { maxLength: 60, size: 'max' }).map((bytes) => Uint8Array.from(bytes)),
    );
    fc.assert(
      fc.property(garbage, (chunks) => {
        // The parser holds back at most one frame, so this many zeros end whatever the garbage began.
        const frames = parse(...chunks, new Uint8Array(270), FIRMWARE);
        assert.equal(frames.at(-1), 'D50332010607');
        assert.deepEqual(parse(Buffer.concat(chunks), new Uint8Array(270), FIRMWARE), frames);
      }),
      { numRuns: 2000 },
    );
  });
});

describe('CRC_A', () => {
  it('gives the examples of ISO/IEC 14443-3', () => {
    assert.equal(toHex(crcA(fromHex('0000'))), 'A01E');
    assert.equal(toHex(crcA(fromHex('1234'))), '26CF');
  });
});
