import assert from 'node:assert/strict';
import { prepareBatch } from '#daemon/provision/batch.js';
import { decodeTable } from '#daemon/provision/table-file.js';
import { makeRecipe } from '#daemon/provision/recipe.js';

const recipe = makeRecipe({ records: [{ type: 'text', text: '{{serial no}} {{name}}' }] });
const CLEAN = 'serial no,name\n007,"Café, 5 €"\n008,"Two\nlines"\n009,"A ""B"""\n';
const TEXTS = ['007 Café, 5 €', '008 Two\nlines', '009 A "B"'];

async function load(content, { encoding, using = recipe } = {}) {
  const { source, notes } = await decodeTable(Buffer.from(content), { encoding });
  const batch = prepareBatch(source, using);
  return {
    ...batch,
    notes: [...notes, ...batch.notes],
    values: batch.items.map(({ records: [{ text, url }] }) => text ?? url),
  };
}

const utf16 = (text) => Buffer.from(text, 'utf16le');
const semicolons = 'serial no;name\r\n007;Café, 5 €\r\n008;"Two\r\nlines"\r\n009;"A ""B"""\r\n';

describe('provisioning: the CSV', () => {
  const variants = {
    'as it is': CLEAN,
    'without a last newline': CLEAN.trimEnd(),
    'with semicolons and CRLF': semicolons,
    'with tabs': semicolons.replaceAll(';', '\t'),
    'with tabs and an empty first column': `\tserial no\tname\n\t007\tCafé, 5 €\n\t008\t"Two\nlines"\n\t009\tA "B"\n`,
    'with old Mac line ends': CLEAN.replaceAll('\n', '\r'),
    'with a byte-order mark': `\uFEFF${CLEAN}`,
    'in UTF-16': utf16(`\uFEFF${CLEAN}`),
    'in big-endian UTF-16': utf16(`\uFEFF${CLEAN}`).swap16(),
    'in Windows-1252': Buffer.from(CLEAN.replace('€', '\x80'), 'latin1'),
    'with decomposed accents': CLEAN.normalize('NFD'),
    'with no-break spaces': CLEAN.replaceAll(' ', '\u00A0'),
    'with blank rows': `\n,\n${CLEAN.replace('008', '\n , \n008')},\n\n`,
    'with a title': `Name\n"Tags, spring batch",\n\n${CLEAN}`,
    'with a sep= line': `sep=;\n${semicolons}`,
    'in other letter case': CLEAN.replace('serial no,name', ' SERIAL_NO , Name '),
    'with spaces after the commas': CLEAN.replaceAll(',"', ', "'),
    'with trailing delimiters': semicolons.replace(/(name|€|")\r\n/g, '$1;;\r\n'),
    'with zeros kept by a formula': CLEAN.replace('007', '="007"'),
    'with the header repeated': CLEAN.replace('009', 'serial no,name\n009'),
  };
  for (const [name, content] of Object.entries(variants)) {
    it(`reads the same ${name}`, async () => {
      const batch = await load(content);
      assert.deepEqual(batch.values, TEXTS);
      assert.equal(batch.digest, (await load(CLEAN)).digest);
    });
  }

  it('says when it guesses the code page, and takes another', async () => {
    const cyrillic = Buffer.from('serial no,name\n1,\xc4\xe0\n', 'latin1');
    assert.match((await load(cyrillic)).notes[0], /windows-1252, which gives "Äà"/);
    assert.deepEqual((await load(cyrillic, { encoding: 'windows-1251' })).values, ['1 Да']);
  });

  it('does not guess for text that is plainly in another code page, or damaged UTF-8', async () => {
    for (const cell of ['\xcf\xf0\xe8\xe2\xe5\xf2', 'Caf\xc3\xa9 \xff']) {
      const bytes = Buffer.from(`serial no,name\n1,a\n2,${cell}\n`, 'latin1');
      await assert.rejects(load(bytes), { code: 'BAD_REQUEST', message: /Line 3 .* not UTF-8/ });
    }
  });

  it('keeps the commas and semicolons of a lone column', async () => {
    const { values } = await load('URL\nhttps://example.com/a,b\ngeo:1,2;u=3\n', { using: makeRecipe({}) });
    assert.deepEqual(values, ['https://example.com/a,b', 'geo:1,2;u=3']);
  });

  it('counts lines across long runs of empty rows, which do not count against the limit', async () => {
    const { items } = await load(`serial no,name\n1,a\n${`"",${','.repeat(300)}\n`.repeat(20_000)}2,b\n`);
    assert.deepEqual(
      items.map(({ place }) => place),
      ['line 2', 'line 20003'],
    );
    await assert.rejects(load(`serial no,name\n1,${'a'.repeat(4 * 2 ** 20)}`), { message: /limit of 4 MiB/ });
  });

  it('remarks on a cell that may have lost its value', async () => {
    const { notes } = await load('serial no,name\n1234567890123450,Nan\n1234567890123456,NaN\n');
    assert.match(notes.join('\n'), /^Row 1 .*15th digit.*\nRow 2 .*missing value\.$/);
  });

  it('says where a stray quote has joined two rows', async () => {
    const { notes } = await load('serial no,name,size\n1,nail,"5 inch\n2,pipe,3"\n');
    assert.match(notes.join(), /^Row 1 \(line 2\): A cell holds a line break/);
  });

  it("keeps the quoted spaces of a Wi-Fi's name and password, and remarks on a weak one", async () => {
    const using = makeRecipe({ records: [{ type: 'wifi', ssid: '{{ssid}}', password: '{{code}}' }] });
    const csv = 'ssid,code\n"Guest ","  pass word "\n Café , \'00001234 \nRoom 3,\nRoom 4,1234\n';
    const { items, notes, secret } = await load(csv, { using });
    assert.deepEqual(
      items.map(({ records: [{ ssid, password }], label }) => [ssid, password, label]),
      [
        ['Guest ', '  pass word ', 'Guest'],
        ['Café', "'00001234", 'Café'],
        ['Room 3', undefined, 'Room 3'],
        ['Room 4', '1234', 'Room 4'],
      ],
    );
    assert.match(notes.join('\n'), /^Row 3 .*without a password\.\nRow 4 .*under 8[^\n]*$/);
    assert.deepEqual([secret, (await load(CLEAN)).secret], [true, false]);
  });

  it('reads its own export without the guards and the discarded tags', async () => {
    const csv = `row,uid,time,originality,outcome,chip,serial no,name\n1,,,,waiting,,'0001,'=1+1\n1,04AA,,,discarded,,,\n`;
    assert.deepEqual((await load(csv)).values, ['0001 =1+1']);
  });

  const faults = {
    '': /empty/,
    'serial no,name\n': /no rows/,
    'serial no,nmae\n1,a\n': /no column "name".*Did you mean "nmae"/,
    'serial no,name,Name\n1,a,b\n': /2 columns named "name"/,
    'serial no,name\n1,a\n2,b,c\n': /Line 3 has 3 cells/,
    'serial no,name\n1,a\n2,"b\n3,c\n': /quote after line 2 is never closed/,
    'serial no,name\n1,a\n\n1.23457E+12,b\n': /Row 2 \(line 4\).*spreadsheet has rounded it/,
    'PK\x03\x04': /workbook/,
  };
  for (const [content, message] of Object.entries(faults)) {
    it(`refuses ${JSON.stringify(content)}`, () =>
      assert.rejects(load(content), { code: 'BAD_REQUEST', message }));
  }
});
