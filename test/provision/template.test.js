import assert from 'node:assert/strict';
import fc from 'fast-check';
import { prepareBatch } from '#daemon/provision/batch.js';
import { makeRecipe } from '#daemon/provision/recipe.js';
import { tableOf } from '#daemon/provision/table.js';

const prepare = (records, rows, choices) => prepareBatch(tableOf(rows), makeRecipe({ records, ...choices }));
const fill = (record, row, choices) => prepare([record], [row], choices).items[0].records[0];
const url = (template, a, choices) => fill({ type: 'url', url: template }, { a }, choices).url;
const refuses = (work, message) => assert.throws(work, { code: 'BAD_REQUEST', message });

describe('provisioning: the template', () => {
  const cases = [
    ['https://example.com/{{a}}?x=1', 'a/b?c&d é', 'https://example.com/a%2Fb%3Fc%26d%20%C3%A9?x=1'],
    ['https://{{a}}:x@example.com', 'a/b@', 'https://a%2Fb%40:x@example.com'],
    ['https://{{{a}}}/x', 'example.com:8443', 'https://example.com:8443/x'],
    ['https://example.com/{{a}}', "'0001", 'https://example.com/0001'],
    ['https://example.com/{{a}}', '12E-4', 'https://example.com/12E-4'],
    ['https://example.com/{{a}}', '#FF0000', 'https://example.com/%23FF0000'],
    ['{{a}}', 'https://example.com/a\u200b', 'https://example.com/a'],
    ['{{a}}', 'tel:+44 (0)20 7946 0000', 'tel:+442079460000'],
    ['{{a}}', 'sms:555-0100?body=Hi there', 'sms:5550100?body=Hi%20there'],
    ['{{a}}', 'geo:52.52, 13.405', 'geo:52.52,13.405'],
    ['tel:{{a}}', '\u202a+1 555\u2011555\u20110100\u202c', 'tel:+15555550100'],
    ['tel:{{a}}', "'+442079460000", 'tel:+442079460000'],
    ['tel:{{a}}', '030/1234567', 'tel:0301234567'],
    ['tel:{{a}}', '(555) 555.0100 x12', 'tel:5555550100;ext=12'],
    ['tel:{{a}}', '*21#', 'tel:*21%23'],
    ['tel:+44{{a}}', '(0)20 7946 0000', 'tel:+442079460000'],
    ['geo:{{a}},{{a}}', '−52,52', 'geo:-52.52,-52.52'],
    ['geo:{{a}}', '52,13', 'geo:52,13'],
    ['{{a}}', 'https://example.com/a b?c=%20&d', 'https://example.com/a%20b?c=%20&d'],
    ['https://example.com/{{{a}}}', 'shop/7?b=1', 'https://example.com/shop/7?b=1'],
    ['tel:{{ A }}', '+44 20 7946 0000', 'tel:+442079460000'],
    ['mailto:{{a}}?subject={{a}}', 'a+b@example.com', 'mailto:a+b@example.com?subject=a%2Bb%40example.com'],
    ['https://example.com/{{a}}', '$& {{a}}', 'https://example.com/%24%26%20%7B%7Ba%7D%7D'],
  ];
  for (const [template, cell, expected] of cases) {
    it(`puts ${cell} into ${template}`, () => assert.equal(url(template, cell), expected));
  }

  for (const [template, cells, message] of [
    [
      'https://example.com/{{a}}',
      ['#N/A', '#DIV/0!', '#WERT!', '#Н/Д', '####', 'Err:502'],
      /spreadsheet's error/,
    ],
    ['https://example.com/{{a}}', ['1.23E+100', '4.42079e+11', '1,23457E+012', '1E+15', '1.2E12'], /rounded/],
    ['https://{{a}}/x', ['example.com:8443', 'evil.test/@'], /write \{\{\{a\}\}\}/],
    ['{{a}}', ['homeassistant.local:8123/x', 'example.com:8080'], /no scheme/],
    ['{{a}}', ['https://example.com/a\nhttps://example.com/b'], /line break/],
    [
      'tel:{{a}}',
      ['555-0100 / 555-0101', '555-0100, 555-0101', 'none', '+44 (020) 7946 0000', '5555550100.0'],
      /not one phone number/,
    ],
    ['geo:{{a}}', ['52,52,13,405', '52,5213', 'Berlin'], /decimal points/],
  ]) {
    it(`refuses ${JSON.stringify(cells)} in ${template}, and quotes no cell`, () => {
      for (const cell of cells) {
        refuses(() => url(template, cell), message);
        if (!cell.startsWith('#'))
          assert.throws(
            () => url(template, cell),
            (error) => !error.message.includes(cell),
          );
      }
    });
  }

  it('gives a web server back exactly the cell', () => {
    const cells = fc
      .string({ unit: 'grapheme', minLength: 1, maxLength: 12 })
      .map((text) => `<${text}>`.normalize());
    fc.assert(
      fc.property(cells, (cell) => {
        const { searchParams } = new URL(url('https://example.com/?a={{a}}&b=1', cell));
        assert.deepEqual([...searchParams.values()], [cell, '1']);
      }),
    );
  });

  it('never lets a cell become a mirror placeholder', () => {
    const mirror = { mirror: true };
    assert.equal(
      url('https://example.com/{{a}}/{uid}', '{counter}', mirror),
      'https://example.com/%7Bcounter%7D/{uid}',
    );
    assert.equal(
      url('{{a}}/{uid}', 'https://example.com/{uid}', mirror),
      'https://example.com/%7Buid%7D/{uid}',
    );
    refuses(
      () => fill({ type: 'text', text: '{{a}} {uid}' }, { a: '{counter}' }, mirror),
      /only the template/,
    );
    refuses(
      () => fill({ type: 'text', text: '{{a}}{{b}} {uid}' }, { a: '{u', b: 'id}' }, mirror),
      /only the template/,
    );
    assert.equal(fill({ type: 'text', text: '{{a}}' }, { a: '{uid}' }).text, '{uid}');
  });

  it('takes columns named uid and counter', () => {
    const record = fill(
      { type: 'text', text: '{{uid}}-{{counter}}-{uid}' },
      { uid: 'u', counter: 3 },
      { mirror: true },
    );
    assert.equal(record.text, 'u-3-{uid}');
  });

  it('leaves out a field whose cell is empty, but not a link or a whole text', () => {
    const contact = { type: 'vcard', name: '{{a}}', phone: '{{b}}' };
    assert.deepEqual(fill(contact, { a: 'Front desk', b: '' }), { type: 'vcard', name: 'Front desk' });
    refuses(() => fill({ type: 'url', url: 'https://example.com/{{b}}' }, { a: 1, b: '' }), /"b" is empty/);
    refuses(() => fill({ type: 'text', text: '{{b}}' }, { a: 1, b: '' }), /"b" is empty/);
  });

  it('catches the slips that would spoil every tag', () => {
    refuses(() => url('https://example.com/{a}', '1'), /double braces/);
    refuses(() => url('https://example.com/{{a}}/{a}', '1'), /write \{\{a\}\}/);
    refuses(() => url('https://example.com/{{a}}/{uid}', '1'), /needs the mirror/);
    refuses(() => url('https://example.com/{{a}}', '1', { mirror: true }), /mirror needs/);
    refuses(() => url('{{a}}', 'example.com'), /no scheme/);
    refuses(() => url('https://example.com/{{b}}', '1'), /no column "b"/);
    refuses(
      () => url('https://example.com/{{a}}/{counter}', '1', { mirror: true, chip: 'ntag210' }),
      /no counter/,
    );
    refuses(() => prepare([{ type: 'homeAssistant' }, { type: 'text', text: '{{a}}' }], [{ a: 1 }]), /tagId/);
  });

  it('sizes a signed link for the NTAG 424, and refuses what that chip cannot do', () => {
    const signed = (a, choices) =>
      prepare([{ type: 'url', url: 'https://e.example/{{a}}?{sun}' }], [{ a }], {
        mirror: true,
        protect: 'site',
        ...choices,
      });
    // The record adds 5 bytes, the link's own text 11, and the signature 64.
    assert.equal(signed('x'.repeat(174)).items[0].bytes, 254);
    refuses(() => signed('x'.repeat(175)), /NTAG424 holds 254/);
    refuses(() => signed('x', { protect: '' }), /needs a key/);
    refuses(() => signed('x', { mirror: false }), /needs the mirror/);
    refuses(() => signed('x', { chip: 'NTAG213' }), /needs the chip NTAG424/);
    refuses(() => signed('x', { lock: true }), /cannot be locked/);
    refuses(() => signed('x', { access: 'readWrite' }), /lets anyone read/);
  });

  it('keeps the byte spare that a mirrored counter needs', () => {
    const text = (length) =>
      fill(
        { type: 'text', text: '{{a}}{counter}' },
        { a: 'x'.repeat(length) },
        { mirror: true, chip: 'NTAG213' },
      );
    assert.equal(text(123).text.length, 132);
    refuses(() => text(124), /one spare byte/);
  });

  it("checks every row against the chip's size, to the byte", () => {
    // A short text record adds 7 bytes, and an NTAG213 holds 137.
    const rows = [130, 131, 1, 200].map((length) => ({ a: 'x'.repeat(length) }));
    const records = [{ type: 'text', text: '{{a}}' }];
    assert.throws(
      () => prepare(records, rows, { chip: 'NTAG213' }),
      ({ message }) =>
        /^2 of 4 rows.*\nRow 2 .*138 bytes and an NTAG213 holds 137.*NTAG215.*\nRow 4 /.test(message),
    );
    assert.equal(prepare(records, rows, { chip: 'NTAG215' }).items[0].bytes, 137);
  });
});
