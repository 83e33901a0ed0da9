import assert from 'node:assert/strict';
import { readFileSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { systemClock } from '#daemon/base/clock.js';
import { prepareBatch } from '#daemon/provision/batch.js';
import { textCell } from '#daemon/provision/cells.js';
import { exportCsv } from '#daemon/provision/export.js';
import { givenRows, Ledger, ledgerCount } from '#daemon/provision/ledger.js';
import { makeRecipe } from '#daemon/provision/recipe.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';

const [A, B] = ['04AAAAAAAAAA80', '04123456789080'];
const batchOf = (texts, choices = {}) => prepareBatch(`text\n${texts.join('\n')}`, makeRecipe(choices));
const ROWS = ['one', 'two', 'three'];

describe('provisioning: the ledger', () => {
  const own = stopsAfter();
  let path;
  beforeEach(async () => (path = join((await own(scratchFolder())).path, 'tags.ledger.jsonl')));

  /** Opens the ledger, adds the entries and closes it. */
  async function visit(batch, ...entries) {
    const ledger = await Ledger.open(path, batch, systemClock);
    for (const [row, uid, outcome] of entries) {
      await ledger.record({ row, uid, outcome, chip: 'NTAG213', originality: 'genuine' });
    }
    await ledger.close();
    return ledger;
  }
  const halfDone = () => visit(batchOf(ROWS), [1, A, 'started'], [1, A, 'done'], [2, B, 'started']);

  it('keeps a started row for its own tag', async () => {
    await halfDone();
    const { progress, notes } = await visit(batchOf(ROWS));
    assert.deepEqual([progress.done, progress.next().row, progress.ofTag(B).row, notes], [1, 3, 2, []]);
  });

  it('goes on from a file that is cut off at any byte, with every whole line', async () => {
    await halfDone();
    const whole = readFileSync(path, 'utf8');
    const ends = [...whole.matchAll(/\n/g)].map(({ index }) => index);
    for (let length = 0; length <= whole.length; length++) {
      writeFileSync(path, whole.slice(0, length));
      await visit(batchOf(ROWS), [3, '04CCCCCCCCCC80', 'started']);
      const progress = await Ledger.peek(path, batchOf(ROWS));
      const first = length >= ends[2] ? 'done' : length >= ends[1] ? 'started' : undefined;
      const outcomes = [1, 2, 3].map((row) => progress.ofRow(row)?.outcome);
      assert.deepEqual(
        outcomes,
        [first, length >= ends[3] ? 'started' : undefined, 'started'],
        `cut at ${length}`,
      );
    }
  }).timeout(60000);

  it('says that it dropped a torn line, also one of zeros', async () => {
    await halfDone();
    writeFileSync(path, '{"row":3,"ui\0\0\0\0', { flag: 'a' });
    assert.match((await visit(batchOf(ROWS))).notes[0], /cut off/);
    assert.deepEqual((await visit(batchOf(ROWS))).notes, []);
  });

  it('refuses, and leaves alone, a damaged, newer or foreign file', async () => {
    await halfDone();
    const good = readFileSync(path, 'utf8');
    const files = [
      [good.replace('"done"', '"do'), /Line 3 .* is damaged/],
      [good.replace('"format":1', '"format":2'), /newer ntag2mqtt/],
      ['text\none\n', /not a provisioning ledger/],
      ['\0'.repeat(good.length), /wiped with zeros/],
      [good + '\0'.repeat(5000), /Line 5 .* is damaged/],
      ['no newline', /not a provisioning ledger/],
    ];
    for (const [content, message] of files) {
      writeFileSync(path, content);
      await assert.rejects(visit(batchOf(ROWS)), { code: 'BAD_REQUEST', message });
      assert.equal(readFileSync(path, 'utf8'), content);
    }
  });

  it('refuses a batch in which a row that a tag was given has changed, moved or gone', async () => {
    await halfDone();
    const edits = [
      [batchOf(['one', 'TWO', 'three']), /Row 2 \(line 3\) has changed since the tag 04123456789080/],
      [batchOf(['zero', ...ROWS]), /Row 1 .* has changed/],
      [batchOf(['one']), /Row 2 has been deleted/],
      [batchOf(ROWS, { lock: true }), /Row 1 .* has changed/],
    ];
    for (const [batch, message] of edits)
      await assert.rejects(visit(batch), { code: 'BAD_REQUEST', message });
  });

  it('refuses a huge file by its size', async () => {
    await halfDone();
    truncateSync(path, 2 ** 33);
    await assert.rejects(visit(batchOf(ROWS)), { code: 'BAD_REQUEST', message: /over 64 MiB/ });
  });

  it('tells how far a batch is without its table', async () => {
    assert.equal(ledgerCount(path), undefined);
    await halfDone();
    assert.deepEqual(ledgerCount(path), { done: 1, total: 3 });
  });

  it('keeps the message of a row that version 0.1 gave to a tag', async () => {
    const recipe = makeRecipe({ records: [{ type: 'url', url: 'sms:{{p}}?body=Hi there' }] });
    // What that version wrote for these cells.
    const digests = ['C78C5F1CE6DE4E21', '607F4E26A54D4A91'];
    const lines = digests.map((digest, index) => ({
      row: index + 1,
      uid: [A, B][index],
      time: '',
      outcome: 'done',
      digest,
    }));
    writeFileSync(
      path,
      [{ ledger: 'ntag2mqtt', format: 1, batch: '' }, ...lines]
        .map((line) => `${JSON.stringify(line)}\n`)
        .join(''),
    );
    const batch = prepareBatch('p\n030/1234567\n#N/A\n030/1234567\n', recipe, givenRows(path));
    assert.equal((await visit(batch)).progress.done, 2);
    assert.deepEqual(
      batch.items.map(({ records }) => records[0].url.split('?')[0]),
      ['sms:030%2F1234567', 'sms:%23N%2FA', 'sms:0301234567'],
    );
  });

  it('notes once that later rows were corrected or added', async () => {
    await halfDone();
    const longer = batchOf(['one', 'two', 'THREE', 'four']);
    assert.match((await visit(longer)).notes[0], /edited/);
    assert.deepEqual((await visit(longer)).notes, []);
  });

  it('lets in one run at a time, under any name', async () => {
    const first = await Ledger.open(path, batchOf(ROWS), systemClock);
    symlinkSync(path, `${path}.link`);
    for (const name of [path, `${path}.link`]) {
      await assert.rejects(Ledger.open(name, batchOf(ROWS), systemClock), { code: 'BUSY' });
    }
    await first.close();
    await visit(batchOf(ROWS));
  });

  it('exports every row with its tag', async () => {
    const { progress } = await visit(batchOf(['=1+1', 'two']), [1, A, 'done'], [2, B, 'discarded']);
    const rows = parse(exportCsv(progress), { bom: true, columns: true });
    assert.deepEqual(
      rows.map(({ row, uid, originality, outcome, text }) => [row, uid, originality, outcome, text]),
      [
        ['1', A, 'genuine', 'done', "'=1+1"],
        ['2', '', '', 'waiting', 'two'],
        ['2', `'${B}`, 'genuine', 'discarded', ''],
      ],
    );
    assert.match(rows[0].time, /^\d{4}-.*Z$/);
  });

  it('guards what a spreadsheet would run or convert, and nothing else', () => {
    const risky = [
      '=A1',
      ' +1',
      '-x',
      '@SUM(1)',
      '\t1',
      '＝1',
      "'a",
      '007',
      '04123456789E80',
      '1,5',
      '1/2',
      '12:30',
    ];
    risky.push('2026-01-02', '5%', '$5', '(3)', 'MAR1', '1-Sep', 'true', '#N/A');
    for (const text of risky) assert.equal(textCell(text), `"'${text}"`);
    for (const text of ['', 'May', 'Room 5', '04E141124C2880', 'https://example.com/=', 'a\nb']) {
      assert.equal(textCell(text), `"${text}"`);
    }
    assert.equal(textCell('a","=1'), '"a"",""=1"');
  });
});
