import assert from 'node:assert/strict';
import fc from 'fast-check';
import { toHex } from '#daemon/base/bytes.js';
import { normalLink } from '#daemon/api/links.js';
import { validateRecords } from '#daemon/api/validate.js';
import { decodeMessage, encodeMessage } from '#daemon/ndef/message.js';
import { damaged } from '../support/damage.js';
import { records } from './arbitraries.js';

const numRuns = Number(process.env.FUZZ_RUNS ?? 2000);

describe('NDEF properties', () => {
  it('reads what it wrote', () => {
    fc.assert(
      fc.property(records, (written) => {
        assert.deepEqual(decodeMessage(encodeMessage(validateRecords(written))), written);
      }),
      { numRuns },
    );
  });

  it('writes a raw reading back byte for byte', () => {
    fc.assert(
      fc.property(records.map(encodeMessage), (bytes) => {
        assert.deepEqual(encodeMessage(decodeMessage(bytes, { raw: true })), bytes);
      }),
    );
  });

  it('gives BAD_NDEF, or records that write takes with the same meaning, for any bytes', () => {
    const inputs = fc.oneof(fc.uint8Array(), damaged(records.map(encodeMessage)));
    fc.assert(fc.property(inputs, holdsForAnyBytes), { numRuns });
  });

  it('never lets a damaged payload spoil the framing', () => {
    const rawRecords = records
      .filter(({ length }) => length > 0)
      .map((list) => decodeMessage(encodeMessage(list), { raw: true }));
    const inputs = rawRecords.chain(([first, ...rest]) =>
      damaged(fc.constant(Buffer.from(first.hex, 'hex'))).map((payload) => [
        { ...first, hex: toHex(payload) },
        ...rest,
      ]),
    );
    fc.assert(
      fc.property(inputs.map(encodeMessage), (bytes) => writesBackAlike(decodeMessage(bytes))),
      { numRuns },
    );
  });
});

function holdsForAnyBytes(bytes) {
  let read;
  try {
    read = decodeMessage(bytes);
  } catch (error) {
    assert.equal(error.code, 'BAD_NDEF');
    assert.ok(error.details.offset >= 0 && error.details.offset <= bytes.length);
    return;
  }
  writesBackAlike(read);
}

function writesBackAlike(read) {
  const overTheWire = validateRecords(JSON.parse(JSON.stringify(read)));
  const tidied = read.map((record) =>
    ['url', 'smartPoster'].includes(record.type) ? { ...record, url: normalLink(record.url) } : record,
  );
  assert.deepEqual(decodeMessage(encodeMessage(overTheWire)), tidied);
}
