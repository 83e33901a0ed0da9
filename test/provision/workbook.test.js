import assert from 'node:assert/strict';
import { prepareBatch } from '#daemon/provision/batch.js';
import { makeRecipe } from '#daemon/provision/recipe.js';
import { decodeTable } from '#daemon/provision/table-file.js';
import { sheetXml, workbook } from './workbook.js';

const recipe = makeRecipe({ records: [{ type: 'text', text: '<{{a}}>' }] });
async function load(bytes, options) {
  const { source, notes } = await decodeTable(bytes, options);
  const { items, digest } = prepareBatch(source, recipe);
  return { notes, digest, items, texts: items.map(({ records }) => records[0].text.slice(1, -1)) };
}
const column = (...cells) => sheetXml([['a', 'b'], ...cells.map((cell) => [cell, 'x'])]);
const refuses = (bytes, message, options) =>
  assert.rejects(load(bytes, options), { code: 'BAD_REQUEST', message });

describe('provisioning: a workbook', () => {
  it('gives the same batch as its CSV', async () => {
    const rows = [
      ['Spring batch'],
      [null],
      ['A', 'b'],
      [' Säge & <Feile> ', 1],
      [null, null],
      [7],
      [true],
      [0.1 + 0.2],
      ['007'],
    ];
    const fromSheet = await load(workbook(sheetXml(rows)));
    const fromCsv = await load(
      Buffer.from('Spring batch\n\nA,b\n Säge & <Feile> ,1\n,\n7\nTRUE\n0.3\n007\n'),
    );
    assert.deepEqual(fromSheet.texts, ['Säge & <Feile>', '7', 'TRUE', '0.3', '007']);
    assert.deepEqual([fromSheet.digest, fromSheet.notes], [fromCsv.digest, []]);
    assert.deepEqual(
      fromSheet.items.map(({ place }) => place),
      fromCsv.items.map(({ place }) => place),
    );
  });

  it('gives a number as its cell shows it', async () => {
    const cells = [
      [7, '0000'],
      [12345, '0000'],
      [1.5, '0.00'],
      [312, '"A-"00\\-00'],
      [442079460000, 'General'],
    ];
    const { texts, notes } = await load(
      workbook(column(...cells.map(([value, format]) => ({ value, format })))),
    );
    assert.deepEqual([texts, notes], [['0007', '12345', '1.50', 'A-03-12', '442079460000'], []]);
  });

  it('says so where that depends on the language', async () => {
    const cells = [
      [46023, 'date'],
      [46023.75, 'date'],
      [0.5, 'percent'],
    ];
    const { texts, notes } = await load(
      workbook(column(...cells.map(([value, format]) => ({ value, format })))),
    );
    assert.deepEqual(texts, ['2026-01-01', '2026-01-01 18:00:00', '0.5']);
    assert.match(notes[0], /dates are read as/);
  });

  it('refuses an error, a formula with no result, and a number that has lost digits', () =>
    refuses(
      workbook(column({ error: '#N/A' }, { formula: '1+1' }, 1234567890123450000)),
      /^3 of 3 rows.*\n.*error.*\n.*error.*\n.*rounded/,
    ));

  it('reads the first sheet, or a named one', async () => {
    const two = workbook(column('first'), column('second'));
    assert.deepEqual(
      [(await load(two)).texts, (await load(two, { sheet: 'Sheet 2' })).texts],
      [['first'], ['second']],
    );
    await refuses(two, /Its sheets are: Sheet 1, Sheet 2/, { sheet: 'Tags' });
    await refuses(Buffer.from('a\n1\n'), /no sheets/, { sheet: 'Tags' });
  });

  it('refuses what would fill the memory', async () => {
    const stating = (size) => {
      const bytes = workbook(column(1, 2, 3));
      // The last entry of the central directory is the sheet's, and has its unpacked size at offset 24.
      bytes.writeUInt32LE(size, bytes.lastIndexOf('PK\x01\x02') + 24);
      return bytes;
    };
    await refuses(workbook(column(' '.repeat(48 * 2 ** 20))), /unpacks to over 48 MiB/);
    await refuses(stating(300), /damaged/);
    const farCell = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>';
    await refuses(workbook(column(1).replace('</sheetData>', farCell)), /row 1048576 and column 16384/);
  });

  it('refuses a cut file and an .xls', async () => {
    await refuses(workbook(column(1)).subarray(0, 500), /damaged/);
    await refuses(Buffer.from('D0CF11E0A1B11AE1', 'hex'), /\.xls file/);
  });
});
