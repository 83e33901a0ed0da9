import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { root } from '../../scripts/outputs.js';
import { breaks, publicInterface, readRecord, RECORDS } from './record.js';

describe('the released interface', function () {
  this.timeout(240_000);
  let today;
  before(async () => (today = await publicInterface(root)));

  for (const file of readdirSync(RECORDS))
    it(`of ${file.replace('.json', '')} is all still there, and no input is stricter`, () => {
      assert.deepEqual(breaks(readRecord(file), today), []);
    });
});

describe('the comparison with a release', () => {
  const drop = (list, name) => list.splice(list.indexOf(name), 1);
  const op = ({ formats }, name) =>
    formats['reader-command'].oneOf.find(({ properties }) => properties.op.const === name);
  const config = ({ formats }) => formats.config.properties;
  const planted = {
    'ntag2mqtt run: --broker= is gone': ({ names }) => drop(names['ntag2mqtt run'], '--broker='),
    'node ntag-in: uids is gone': ({ names }) => drop(names['node ntag-in'], 'uids'),
    'config.outbox is gone': (today) => delete config(today).outbox,
    'config.log.level: "warn" is gone': (today) => drop(config(today).log.properties.level.enum, 'warn'),
    'config.listen.port now has the minimum 1': (today) => (config(today).listen.properties.port.minimum = 1),
    'config.name now refuses': (today) => (config(today).name.pattern = '^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$'),
    'config.dataDir now has the maxLength 9': (today) => (config(today).dataDir.maxLength = 9),
    'config.readers.*.autoKey is gone': (today) =>
      delete config(today).readers.additionalProperties.properties.autoKey,
    'reader-command(erase) now requires uid': (today) => op(today, 'erase').required.push('uid'),
    'reader-command(erase): object is gone': (today) => (op(today, 'erase').properties.op.const = 'wipe'),
    'result.error.code: "TAG_LOST" is gone': ({ formats }) =>
      drop(formats.result.properties.error.properties.code.enum, 'TAG_LOST'),
    'data of read.records is gone': ({ formats }) =>
      delete formats['data of read'].anyOf[0].properties.records,
  };
  const copy = () => JSON.parse(JSON.stringify(readRecord('0.1.0.json')));

  for (const [expected, plant] of Object.entries(planted))
    it(`says "${expected}"`, () => {
      const today = copy();
      plant(today);
      const found = breaks(copy(), today);
      assert.deepEqual(
        found.map((line) => line.slice(0, expected.length)),
        [expected],
      );
    });
});
