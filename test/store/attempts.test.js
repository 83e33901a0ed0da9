import assert from 'node:assert/strict';
import { readFile, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { silentLog } from '#daemon/base/log.js';
import { AttemptLedger } from '#daemon/store/attempts.js';
import { ledgerFolder } from '../support/station.js';

const named = (key, uid = '04AA') => ({ uid, password: '11223344', keys: [key] });
const typed = (password) => ({ uid: '04AA', password, keys: [] });

describe('the ledger of password attempts', () => {
  const folder = ledgerFolder();
  async function saved(...records) {
    const ledger = await folder.open();
    for (const [attempt, standing] of records) ledger.record(attempt, standing);
    assert.equal(await ledger.save(), true);
    return ledger;
  }

  it('remembers across restarts, for each UID and key', async () => {
    await saved([named('a'), 'spent'], [named('b'), 'accepted'], [named('c'), 'unanswered']);
    const ledger = await folder.open();
    assert.deepEqual(
      [named('a'), named('b'), named('c'), named('d'), named('a', '04BB')].map((each) =>
        ledger.standing(each),
      ),
      ['spent', 'accepted', 'unanswered', undefined, undefined],
    );
  });

  it('opens what the first release wrote', async () => {
    await writeFile(folder.file, '{"format":1,"spent":["04AA site"]}');
    assert.equal((await folder.open()).standing(named('site')), 'spent');
  });

  it('stores the same bytes whichever typed password was refused, so a restart suspects them all', async () => {
    const ledger = await saved([typed('11223344'), 'spent']);
    assert.equal(
      await readFile(folder.file, 'utf8'),
      '{"format":1,"spent":["04AA "],"unanswered":[],"accepted":[]}',
    );
    assert.deepEqual(
      [ledger.standing(typed('11223344')), ledger.standing(typed('55667788'))],
      ['spent', undefined],
    );
    assert.equal((await folder.open()).standing(typed('55667788')), 'suspect');
    await saved([typed('55667788'), 'accepted']);
    assert.equal((await folder.open()).standing(typed('55667788')), undefined);
  });

  it('keeps and sees the entries of another process', async () => {
    const first = await saved([named('a'), 'spent']);
    first.record(named('b'), 'spent');
    await saved([named('c'), 'spent']);
    assert.equal(first.standing(named('c')), 'spent');
    await first.save();
    assert.deepEqual(JSON.parse(await readFile(folder.file, 'utf8')).spent.sort(), [
      '04AA a',
      '04AA b',
      '04AA c',
    ]);
  });

  it('writes nothing when nothing has changed', async () => {
    const ledger = await saved([named('a'), 'accepted']);
    const { ino } = await stat(folder.file);
    ledger.record(named('a'), 'accepted');
    await ledger.save();
    assert.equal((await stat(folder.file)).ino, ino);
  });

  it('forgets the oldest acceptance beyond 10,000, and never a refusal', async () => {
    const many = (standing) =>
      Array.from({ length: 10_001 }, (_, uid) => [named(standing, `${uid}`), standing]);
    await saved(...many('accepted'), ...many('spent'));
    const ledger = await folder.open();
    assert.deepEqual(
      [named('accepted', '0'), named('accepted', '1'), named('spent', '0')].map((each) =>
        ledger.standing(each),
      ),
      [undefined, 'accepted', 'spent'],
    );
    assert.equal(ledger.isFull, true);
  });

  it('makes its folder, and tells when it cannot', async () => {
    for (const [path, expected] of [
      [join(folder.path, 'new'), true],
      [import.meta.filename, false],
    ]) {
      const ledger = await AttemptLedger.open(path, silentLog);
      ledger.record(named('a'), 'spent');
      assert.deepEqual([await ledger.save(), ledger.standing(named('a'))], [expected, 'spent']);
    }
  });

  for (const [content, message] of [
    ['{"format":2}', /newer/],
    ['{"form', /damaged/],
  ]) {
    it(`refuses ${content} and leaves it alone`, async () => {
      await writeFile(folder.file, content);
      await assert.rejects(folder.open(), { code: 'BAD_REQUEST', message });
      assert.equal(await readFile(folder.file, 'utf8'), content);
    });
  }
});
