import assert from 'node:assert/strict';
import fc from 'fast-check';
import { MessageParser } from '#daemon/field/firmata/messages.js';
import { LineParser } from '#daemon/field/ntagfd/lines.js';
import { scripted } from './support.js';

const text = (string) => Buffer.from(string, 'latin1');
const hex = (string) => Buffer.from(string, 'hex');
const parse = (string) => new LineParser().push(text(string));

const bit = fc.constantFrom(0, 1);
const noise = fc.uint8Array({ maxLength: 12 });
const line = fc.oneof(
  fc.tuple(bit, bit, bit).map((fields) => `STATE ${fields.join(' ')}\n`),
  fc.tuple(bit, bit, fc.bigInt(0n, 2n ** 33n)).map((fields) => `EDGE ${fields.join(' ')}\n`),
  fc.constantFrom('NTAGFD 1 2\n', 'LOST 3\n', '\n', 'EDGE 0 ', 'STATE 0 0 0\n'),
);
const message = fc.constantFrom(
  ...['f90205', '900000', '900400', 'f06e020000f7', 'f06e020100f7', 'f06e02f7', 'f06e', 'f7', '90'],
  '900400f06e020000f7',
);

const links = [
  { name: 'our own', url: 'sim:', Parser: LineParser, piece: line.map(text), good: text('\nSTATE 0 1 0\n') },
  {
    name: "Firmata's",
    url: 'sim:?protocol=firmata',
    Parser: MessageParser,
    piece: message.map(hex),
    good: hex('900400'),
  },
];

describe('lines from the board', () => {
  it('may end in CR LF and have extra fields, however long', () => {
    assert.deepEqual(parse(`EDGE 1 0 4294967295\r\nLOST 3 ${'x'.repeat(100_000)}\n`), [
      { kind: 'edge', channel: 1, field: false, micros: 4294967295 },
      { kind: 'lost', count: 3 },
    ]);
  });

  it('are skipped when anything in them is wrong', () => {
    const wrong = [
      'EDGE 0 1',
      'EDGE 0 2 5',
      'EDGE 0 1 4294967296',
      'EDGE 0 1 -5',
      'EDGE 0 1 5x',
      'EDGE 0 1 1e3',
    ];
    for (const bad of [...wrong, 'STATE 0 1', 'STATE 0 1 10', 'xSTATE 0 1 0', 'NTAGFD 1', 'LOST', '']) {
      assert.deepEqual(parse(`${bad}\n`), [], bad);
    }
  });

  it('are read no further than 128 bytes', () => {
    assert.equal(parse(`${'x'.repeat(118)}NTAGFD 1 2\n`).length, 1);
    assert.equal(parse(`${'x'.repeat(119)}NTAGFD 1 2\n`).length, 0);
  });
});

for (const { name, url, Parser, piece, good } of links) {
  describe(`${name} protocol, fuzzed`, () => {
    const chunk = fc.oneof({ arbitrary: piece, weight: 4 }, { arbitrary: noise, weight: 1 });
    const stream = fc.array(chunk, { maxLength: 40, size: 'max' }).map((chunks) => Buffer.concat(chunks));

    it('reads the same wherever the bytes are split', () => {
      fc.assert(
        fc.property(stream, (bytes) => {
          const parser = new Parser();
          const byteByByte = [...bytes].flatMap((byte) => parser.push(Uint8Array.of(byte)));
          assert.deepEqual(byteByByte, new Parser().push(bytes));
        }),
      );
    });

    it('finds a good message after any damage', () => {
      const [expected] = new Parser().push(good);
      assert.ok(expected);
      fc.assert(
        fc.property(stream, (bytes) => {
          assert.deepEqual(new Parser().push(Buffer.concat([bytes, good])).at(-1), expected);
        }),
      );
    });

    it('gives on and off in turn, and one result a command, whatever happens', async () => {
      const step = fc.oneof(
        { arbitrary: chunk, weight: 8 },
        { arbitrary: fc.constantFrom(1, 200, 400, 3500), weight: 2 },
        { arbitrary: fc.constantFrom('sleep', 'wake', 'wake'), weight: 1 },
      );
      let fields = 0;
      await fc.assert(
        fc.asyncProperty(fc.array(step, { maxLength: 80, size: 'max' }), async (steps) => {
          const { clock, port, detector } = await scripted({ url }, []);
          const results = [];
          for (const next of steps) {
            if (typeof next === 'number') await clock.advance(next);
            else if (typeof next === 'string') results.push(detector.submit({ id: '1', op: next }));
            else port.listener?.data(next);
          }
          await clock.run(Promise.all([detector.stop(), ...results]));

          const { events, statuses } = detector;
          const order = events.map(({ event, duration }) =>
            event === 'field-on' ? '(' : duration >= 0 && ')',
          );
          assert.match(order.join(''), /^(\(\))*$/);
          assert.ok(!statuses.some(({ field, state }) => field && state === 'offline'));
          assert.ok(!statuses.some(({ field, sleeping }) => field && sleeping));
          fields += events.length / 2;
        }),
        { numRuns: 200 },
      );
      assert.ok(fields > 20, `Only ${fields} fields were tried.`);
    });
  });
}
