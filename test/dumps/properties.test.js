import assert from 'node:assert/strict';
import fc from 'fast-check';
import { toHex } from '#daemon/base/bytes.js';
import { validateDump } from '#daemon/api/validate.js';
import { WRITTEN_FORMATS } from '#daemon/dumps/format-names.js';
import { parseDump } from '#daemon/dumps/parse.js';
import { report } from '#daemon/dumps/report.js';
import { serializeDump } from '#daemon/dumps/serialize.js';
import { CHIPS } from '#daemon/ntag/chips.js';
import { damaged } from '../support/damage.js';
import * as file from './fixtures.js';

const numRuns = Number(process.env.FUZZ_RUNS ?? 300);
const FORMATS = Object.keys(WRITTEN_FORMATS);

const bytes = (count) => fc.uint8Array({ minLength: count, maxLength: count });
const notZero = (count) => bytes(count - 1).map((rest) => `01${toHex(rest)}`);

/** A tag of any chip with any content and settings, read as far as some page. */
const files = fc.constantFrom(...CHIPS).chain((chip) =>
  fc
    .record({
      memory: bytes(chip.pages * 4),
      signature: fc.option(notZero(32)),
      counter: fc.integer({ min: 1, max: 0xffffff }),
      read: fc.oneof(fc.constant(chip.pages), fc.integer({ min: 4, max: chip.cfg0 })),
    })
    .map(({ memory, read, ...fields }) => {
      memory[0] = 0x04;
      memory[3] = 0x88 ^ memory[0] ^ memory[1] ^ memory[2];
      memory[8] = memory[4] ^ memory[5] ^ memory[6] ^ memory[7];
      memory[chip.pwd * 4] |= 1;
      const pages = toHex(memory).match(/.{8}/g).fill(null, read);
      return { pages, ...fields, format: 1, version: chip.version };
    }),
);
const parse = (value) => parseDump(Buffer.from(JSON.stringify(value)));

describe('dump properties', () => {
  it('loses nothing through any format but raw, and no page that was read through raw', () => {
    fc.assert(
      fc.property(files, fc.constantFrom(...FORMATS), (saved, format) => {
        const source = parse(saved);
        assert.deepEqual(source.dump.pages.slice(0, -2), saved.pages.slice(0, -2));
        const back = parseDump(serializeDump(source, format).bytes);
        if (format !== 'json') assert.deepEqual([back.password, back.pack], [source.password, source.pack]);
        if (format !== 'raw') return assert.deepEqual(back.dump, source.dump);
        source.dump.pages.forEach((hex, page) => hex && assert.equal(back.dump.pages[page], hex));
      }),
      { numRuns },
    );
  });

  const samples = [file.json(), file.flipper(), file.proxmarkJson(), file.eml()];
  samples.push(file.raw(), file.proxmarkBin(), file.oldProxmarkBin());
  const inputs = fc.oneof(
    ...samples.map((sample) => damaged(fc.constant(Buffer.from(sample)))),
    files.map((saved) => Buffer.from(JSON.stringify(saved))),
    fc.uint8Array({ maxLength: 200, size: 'max' }),
  );

  it('gives BAD_REQUEST, or a dump that can be explained, sent and saved, for any bytes', () => {
    fc.assert(
      fc.property(inputs, fc.constantFrom(...FORMATS), (input, format) => {
        const read = unlessRefused(() => parseDump(input));
        if (!read) return;
        validateDump(read.dump);
        assert.doesNotMatch(report(read), /undefined|NaN|[^\n\P{Control}]/u);
        assert.deepEqual(parseDump(serializeDump(read, 'json').bytes).dump.pages, read.dump.pages);
        unlessRefused(() => serializeDump(read, format));
      }),
      { numRuns: numRuns * 5 },
    );
  });
});

function unlessRefused(work) {
  try {
    return work();
  } catch (error) {
    if (error.code !== 'BAD_REQUEST') throw error;
  }
}
