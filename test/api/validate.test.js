import assert from 'node:assert/strict';
import fc from 'fast-check';
import { didYouMean } from '#daemon/base/suggest.js';
import { parseCommand, validateCommand, validateDump, validateRecords } from '#daemon/api/validate.js';

const refusal = (message, field) => ({ code: 'BAD_REQUEST', message, ...(field && { details: { field } }) });
const nested = (depth) => `{"op":"read","x":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;

describe('validating a command', () => {
  it('gives a sound command back as it is', () => {
    const command = {
      id: '42',
      op: 'write',
      uid: '04:e1:41:12:4c:28:80',
      records: [{ type: 'url', url: 'tel:1' }],
    };
    assert.deepEqual(parseCommand('reader', Buffer.from(JSON.stringify(command))), command);
    assert.deepEqual(parseCommand('field', '\uFEFF{"op":"sleep"}'), { op: 'sleep' });
    assert.deepEqual(validateCommand('sim', { op: 'lift' }), { op: 'lift' });
  });

  const faults = [
    [{}, 'op', /is missing. It must be one of: info, read, /],
    [{ op: 'wirte' }, 'op', /Did you mean "write"\?/],
    [{ op: 'sleep' }, 'op', /must be one of/],
    [{ op: 'erase', dryrun: true }, 'dryrun', /is not a known field. Did you mean "dryRun"\?/],
    [{ op: 'erase', colour: 1 }, 'colour', /The fields here are: op, id, uid/],
    [{ op: 'write', recods: [] }, 'recods', /Did you mean "records"\?/],
    [{ op: 'write' }, 'records', /is missing/],
    [
      { op: 'write', records: [{ type: 'text', text: 'a' }, { type: 'url' }] },
      'records[1].url',
      /is missing/,
    ],
    [{ op: 'write', records: [{ type: 'URL', url: '' }] }, 'records[0].type', /Did you mean "url"\?/],
    [{ op: 'read', id: 2 ** 60 }, 'id', /must be text. Put it in quotes/],
    [{ op: 'read', uid: 11223344 }, 'uid', /Put it in quotes/],
    [{ op: 'auth', password: 11223344 }, 'password', /Put it in quotes/],
    [
      { op: 'write', records: [{ type: 'wifi', ssid: 'a', password: 1234 }] },
      'records[0].password',
      /in quotes/,
    ],
    [{ op: 'read', timeout: '' }, 'timeout', /must be a number/],
    [{ op: 'read', timeout: '5,000' }, 'timeout', /must be a number/],
    [{ op: 'read', timeout: '-1' }, 'timeout', /from 0 to/],
    [{ op: 'readPages', page: '010' }, 'page', /must be a whole number/],
    [{ op: 'read', id: '' }, 'id', /must not be empty/],
    [{ op: 'read', uid: '04E' }, 'uid', /must be 4 to 10 bytes of hex/],
    [{ op: 'read', timeout: 86_400_001 }, 'timeout', /must be a number from 0 to 86400000/],
    [{ op: 'erase', dryRun: 'true' }, 'dryRun', /must be true or false/],
    [{ op: 'readPages', page: 1.5 }, 'page', /must be a whole number from 0 to 255/],
    [
      { op: 'protect', access: 'readwrite' },
      'access',
      /one of: write, readWrite. Did you mean "readWrite"\?/,
    ],
    [{ op: 'sequence', steps: [{ op: 'sequence', steps: [] }] }, 'steps[0].op', /must be one of/],
    [
      { op: 'restore', dump: { format: 1, pages: [null, null, '00', null] } },
      'dump.pages[2]',
      /4 bytes of hex/,
    ],
  ];
  for (const [command, field, message] of faults) {
    it(`names "${field}" in ${JSON.stringify(command).slice(0, 60)}`, () => {
      assert.throws(() => parseCommand('reader', JSON.stringify(command)), refusal(message, field));
    });
  }

  it('takes numbers in quotes, and numbers for text, as templates give them', () => {
    const write = (id, timeout, text) => ({
      op: 'sequence',
      id,
      timeout,
      steps: [{ op: 'write', records: [{ type: 'text', text }] }],
    });
    const given = write(42, '5000', 21.5);
    assert.deepEqual(validateCommand('reader', given), write('42', 5000, '21.5'));
    assert.deepEqual(given, write(42, '5000', 21.5));
    assert.deepEqual(parseCommand('reader', '{"op":"lock","pages":["4",5]}').pages, [4, 5]);
    const set = { op: 'set', uid: '04E14112', value: 7 };
    assert.deepEqual(validateCommand('tags', { ...set, name: 101, groups: [3] }), {
      ...set,
      name: '101',
      groups: ['3'],
    });
    assert.deepEqual(validateRecords([{ type: 'wifi', ssid: 2024 }]), [{ type: 'wifi', ssid: '2024' }]);
  });

  it('refuses what is no JSON object', () => {
    for (const text of ['[]', 'null', '"read"'])
      assert.throws(() => parseCommand('reader', text), refusal(/an object/));
    for (const text of ['', 'read', '{"op":'])
      assert.throws(() => parseCommand('reader', text), refusal(/valid JSON/));
    assert.throws(() => parseCommand('reader', Uint8Array.of(0xff, 0xfe, 0x7b, 0)), refusal(/not UTF-8/));
  });

  it('takes 64 KiB and not a byte more', () => {
    const padded = (bytes) => '{"op":"read"}'.padEnd(bytes);
    assert.deepEqual(parseCommand('reader', padded(65_536)), { op: 'read' });
    assert.throws(() => parseCommand('reader', padded(65_537)), refusal(/too long: the limit is 65536/));
    const records = [{ type: 'text', text: 'é'.repeat(33_000) }];
    assert.throws(() => validateCommand('reader', { op: 'write', records }), refusal(/limit is 65536/));
  });

  it('refuses more than 32 levels, and a value that holds itself', () => {
    assert.throws(() => parseCommand('reader', nested(32)), refusal(/not a known field/));
    for (const depth of [33, 30_000])
      assert.throws(() => parseCommand('reader', nested(depth)), refusal(/32 levels/));
    const loop = { op: 'sequence' };
    loop.steps = [loop, loop];
    assert.throws(() => validateCommand('reader', loop), refusal(/32 levels/));
  });

  it('never quotes a password, however the command is broken', () => {
    const whole = '{"op":"protect","password":"C0FFEE11","newPassword":"C0FFEE11"}';
    const broken = [...whole].flatMap((_, at) => [
      whole.slice(0, at),
      whole.slice(0, at) + whole.slice(at + 1),
    ]);
    for (const text of [
      ...broken,
      '{"op":"auth","password:C0FFEE11":1}',
      '{"op":"auth","password":C0FFEE11}',
    ]) {
      assert.throws(
        () => parseCommand('reader', text),
        (error) => error.code === 'BAD_REQUEST' && !/C0F|E11/.test(JSON.stringify(error)),
        text,
      );
    }
  });

  it('answers any JSON with a command or with BAD_REQUEST', () => {
    const op = fc.constantFrom('write', 'restore', 'sequence', 'configure', 'lock');
    const field = fc.constantFrom('records', 'dump', 'steps', 'mirror', 'pages', '__proto__', 'constructor');
    fc.assert(
      fc.property(op, field, fc.json(), (op, field, json) => {
        try {
          assert.equal(parseCommand('reader', `{"op":"${op}","${field}":${json}}`).op, op);
        } catch (error) {
          assert.equal(error.code, 'BAD_REQUEST');
          assert.doesNotMatch(error.message, /undefined|another kind/);
        }
      }),
      { numRuns: 1000 },
    );
  });
});

describe('validating dumps and records', () => {
  it('names the faulty field', () => {
    assert.throws(() => validateDump({ format: 2, pages: [] }), refusal(/must be 1/, 'format'));
    assert.throws(() => validateRecords([{ type: 'empty' }, {}]), refusal(/is missing/, 'records[1].type'));
    assert.throws(() => validateRecords({}), refusal(/must be a list/, 'records'));
  });
});

describe('a suggestion', () => {
  const AUTH = ['open', 'wpa', 'wpa2', 'wpa/wpa2', 'wpa2-enterprise'];
  for (const [typed, known, meant] of [
    ['WPA-2', AUTH, 'wpa2'],
    ['wap2', AUTH, 'wpa2'],
    ['irreversable', ['irreversible', 'raw'], 'irreversible'],
    ['RAW', ['irreversible', 'raw'], 'raw'],
    ['wpa3', AUTH],
    ['wpa3-enterprise', AUTH],
    ['wpa2/wpa3', AUTH],
    ['read', ['irreversible', 'raw']],
    ['rw', ['irreversible', 'raw']],
    ['rewrite', ['write', 'readWrite']],
    ['unlock', ['lock', 'unprotect']],
    ['look', ['lock', 'read']],
    ['door', ['doors', 'dour']],
  ]) {
    it(`for ${typed} is ${meant ?? 'none'}`, () =>
      assert.equal(didYouMean(typed, known), meant ? ` Did you mean "${meant}"?` : ''));
  }
});
