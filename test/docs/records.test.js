import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { fromHex } from '#daemon/base/bytes.js';
import { NdefRecord } from '#daemon/api/records.js';
import { validateRecords } from '#daemon/api/validate.js';
import { decodeMessage, encodeMessage } from '#daemon/ndef/message.js';

describe('docs/records.md', () => {
  const page = readFileSync(new URL('../../docs/records.md', import.meta.url), 'utf8');
  const examples = [...page.matchAll(/^\| `(\{.*\})` +\| (\d+) /gm)].map(([, json, size]) => ({
    record: JSON.parse(json),
    size: Number(size),
  }));

  it('has an example of every type', () => {
    const types = NdefRecord.oneOf.map(({ properties }) => properties.type.const);
    assert.deepEqual(examples.map(({ record }) => record.type).sort(), types.sort());
  });

  it('gives the size of each example', () => {
    for (const { record, size } of examples) {
      assert.equal(encodeMessage(validateRecords([record])).length, size, record.type);
    }
  });

  it('quotes the errors', () => {
    const [[, records, refused], [, bytes, damaged]] = page.matchAll(/```text\n(.*)\n(.*)\n```/g);
    assert.throws(() => decodeMessage(fromHex(bytes)), { message: damaged });
    assert.throws(() => encodeMessage(JSON.parse(records)), { message: refused });
  });
});
