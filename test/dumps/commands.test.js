import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCli } from '../support/daemon.js';
import { scratchFolder } from '../support/scratch.js';
import * as file from './fixtures.js';
import { DUMP, withPages } from './fixtures.js';

describe('inspect and convert', () => {
  let folder;
  const path = (name) => join(folder.path, name);
  const run = (...args) => runCli(args, { cwd: folder.path });
  beforeEach(() => {
    folder = scratchFolder();
    writeFileSync(path('tag.nfc'), file.flipper());
  });
  afterEach(() => folder.stop());

  async function assertRefused(args, message) {
    const { status, stdout, stderr } = await run(...args);
    assert.deepEqual([status, stdout], [2, '']);
    assert.match(stderr, message);
    assert.doesNotMatch(stderr, /\n\s+at /);
  }

  it('prints what info would, with the UID, pages and records', async () => {
    const { status, stdout } = await run('inspect', 'tag.nfc', '--json');
    const { config, ...tag } = JSON.parse(stdout);
    assert.equal(status, 0);
    assert.deepEqual([config.protectFrom, config.access, config.counter], [16, 'write', true]);
    assert.deepEqual(tag, {
      fileFormat: 'flipper',
      uid: DUMP.uid,
      chip: 'NTAG213',
      chipInferred: false,
      version: DUMP.version,
      capacity: 137,
      blockLockedPages: [],
      userBytes: 144,
      lockedPages: [],
      readOnly: false,
      counter: 66051,
      originality: 'invalid',
      passwordKnown: true,
      ndef: [{ type: 'url', url: 'https://example.com' }],
      notes: [],
      pages: DUMP.pages,
    });
  });

  it('prints a row for each page, and masks the password', async () => {
    const { stdout } = await run('inspect', 'tag.nfc');
    assert.equal(stdout.match(/^ *\d+ 0x/gm).length, 45);
    assert.match(stdout, /43 0x2B {2}\*\* \*\* \*\* \*\*/);
    assert.doesNotMatch(stdout, /C0 ?DE|BE ?EF/);
  });

  it('explains a dump whose message cannot be read', async () => {
    writeFileSync(path('tag.nfc'), file.flipper({ 'Pages read': 7 }));
    const { status, stdout } = await run('inspect', 'tag.nfc', '--json');
    const { ndef, ndefError, config } = JSON.parse(stdout);
    assert.deepEqual([status, ndef, ndefError.code, config], [0, null, 'AUTH_REQUIRED', null]);
  });

  it('lets neither a tag nor a file send escapes to the terminal', async () => {
    const pages = withPages({ 6: '010C5402', 7: '656E1B5B', 8: '324AC29B', 9: 'E280AEFE' });
    const fields = { 'Mifare version': undefined, 'NTAG/Ultralight type': '\x1b]0;title\x07' };
    writeFileSync(path('tag.nfc'), file.flipper(fields, pages));
    for (const flags of [[], ['--json']]) {
      const { stdout } = await run('inspect', 'tag.nfc', ...flags);
      assert.match(stdout, /\\u001b\[2J\\u009b\\u202e/);
      assert.match(stdout, /^[ -~\n]+$/);
    }
  });

  it('chooses the format by the extension, or by --format', async () => {
    const cases = [
      [['tag.BIN'], file.proxmarkBin()],
      [['tag.eml'], file.eml()],
      [['tag.mfd'], file.raw()],
      [['tag.json'], `${file.json()}\n`],
      [['plain.bin', '--format', 'raw'], file.raw()],
    ];
    for (const [args, content] of cases) {
      assert.equal((await run('convert', 'tag.nfc', ...args)).status, 0);
      assert.deepEqual(readFileSync(path(args[0])), Buffer.from(content));
    }
  }).timeout(60_000);

  it('says what was lost, and keeps a password from other users', async () => {
    writeFileSync(path('tag.mfd'), '', { mode: 0o644 });
    const { stdout, stderr } = await run('convert', 'tag.nfc', 'tag.mfd');
    assert.equal(stdout, '');
    assert.match(stderr, /the version, the signature, the counter[^]*only its owner/);
    assert.equal(statSync(path('tag.mfd')).mode & 0o777, 0o600);
  });

  it('refuses a missing file, a folder, and a huge file without reading it', async () => {
    mkdirSync(path('folder'));
    writeFileSync(path('huge.bin'), '');
    truncateSync(path('huge.bin'), 2 ** 33);
    await assertRefused(['inspect', 'nothing.nfc'], /nothing\.nfc: there is no such file/);
    await assertRefused(['inspect', 'folder'], /folder: it is not a file/);
    await assertRefused(['inspect', 'huge.bin'], /huge\.bin: it is over 256 KiB/);
  });

  it('writes nothing for an unknown extension or a missing folder', async () => {
    await assertRefused(['convert', 'tag.nfc', 'tag.txt'], /\.json, \.nfc, \.bin, \.eml, \.mfd/);
    await assertRefused(['convert', 'tag.nfc', 'nowhere/tag.bin'], /no such file or folder/);
    assert.deepEqual(readdirSync(folder.path), ['tag.nfc']);
  });

  it('overwrites neither its input nor a dump of a newer format', async () => {
    writeFileSync(path('new.json'), '{"format": 2}');
    await assertRefused(
      ['convert', 'tag.nfc', './tag.nfc', '--format', 'raw'],
      /overwrite the dump being read/,
    );
    await assertRefused(['convert', 'tag.nfc', 'new.json'], /newer ntag2mqtt/);
    assert.equal(readFileSync(path('tag.nfc'), 'utf8'), file.flipper());
    assert.equal(readFileSync(path('new.json'), 'utf8'), '{"format": 2}');
  });
});
