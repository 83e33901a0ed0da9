import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { decodeText, detectEncoding, KIB, readFileUpTo } from '#daemon/base/read-file.js';
import { terminalJson, terminalText } from '#daemon/base/text.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';

describe('reading a file', () => {
  const own = stopsAfter();

  it('takes the limit and not a byte more, and names what is wrong', async () => {
    const { path: folder } = await own(scratchFolder());
    const path = join(folder, 'a');
    const refuses = (path, message) =>
      assert.throws(() => readFileUpTo(path, KIB), { code: 'BAD_REQUEST', message });
    refuses(path, /^Cannot read .*a: there is no such file/);
    refuses(folder, /it is not a file/);
    writeFileSync(path, 'x'.repeat(KIB));
    assert.equal(readFileUpTo(path, KIB).toString(), 'x'.repeat(KIB));
    truncateSync(path, KIB + 1);
    refuses(path, /over 1 KiB/);
  });

  it('waits for a pipe that does not block, and gives up on one with no end', async () => {
    const module = new URL('../../dist/daemon/base/read-file.js', import.meta.url);
    const script = `import { readFileUpTo } from '${module}';
      process.stdin;
      process.stdout.write('ready');
      try { readFileUpTo(0, 1024); } catch (error) { process.exit(/over 1 KiB/.test(error.message) ? 7 : 1); }`;
    const child = spawn(process.execPath, ['--input-type=module', '-e', script]);
    await once(child.stdout, 'data');
    child.stdin.write('x'.repeat(2 * KIB));
    assert.equal((await once(child, 'exit'))[0], 7);
  });
});

describe('text files', () => {
  const text = 'name;price\nKüche;5 €\n';
  const utf16le = (text) => Buffer.from(text, 'utf16le');
  const saved = {
    'UTF-8': Buffer.from(text),
    'UTF-8 with a byte-order mark': Buffer.from(`\ufeff${text}`),
    'UTF-16 LE': utf16le(`\ufeff${text}`),
    'UTF-16 BE': utf16le(`\ufeff${text}`).swap16(),
    'UTF-16 LE without a mark': utf16le(text),
    'UTF-16 BE without a mark': utf16le(text).swap16(),
    'Windows-1252': Buffer.from(text.replace('€', '\x80'), 'latin1'),
    CRLF: Buffer.from(text.replaceAll('\n', '\r\n')),
    'CRLF converted twice': Buffer.from(text.replaceAll('\n', '\r\r\n')),
    CR: Buffer.from(text.replaceAll('\n', '\r')),
  };
  for (const [how, bytes] of Object.entries(saved)) {
    it(`reads ${how}`, () => assert.equal(decodeText(bytes), text));
  }

  it('knows the characters in which Windows-1252 differs from Latin-1', () => {
    assert.equal(decodeText(Uint8Array.of(0x80, 0x8a, 0x92, 0x96, 0x99, 0x9f, 0xa3)), '€Š’–™Ÿ£');
  });

  it('tells when the encoding is a guess', () => {
    assert.equal(detectEncoding(saved['Windows-1252']), 'windows-1252');
    assert.equal(detectEncoding(saved['UTF-8']), 'utf-8');
  });

  it('refuses binary files, and text that breaks the encoding it announces', () => {
    for (const hex of ['504B030414000000', 'FFFE410042', 'EFBBBF41FC']) {
      assert.throws(() => decodeText(Buffer.from(hex, 'hex'), 'tags.csv'), {
        code: 'BAD_REQUEST',
        message: /^tags\.csv is not text/,
      });
    }
  });
});

describe('text for a terminal', () => {
  it('spells out escapes, line breaks and direction overrides', () => {
    assert.equal(terminalText('a\x1b[2J\x9b\n\x7f\u202eb'), 'a\\u001b[2J\\u009b\\u000a\\u007f\\u202eb');
  });

  it('leaves every language and emoji as it is', () => {
    const text = 'Grüße 世界 שלום 👩‍🔧';
    assert.equal(terminalText(text), text);
  });

  it('prints JSON that means the same and holds no control but its own line ends', () => {
    const hostile = fc.string({ unit: fc.constantFrom(...'\x1b\x7f\x85\x9b\n\\"u\u2028\u202e', '\ud800') });
    fc.assert(
      fc.property(hostile, (text) => {
        const json = terminalJson({ [text]: [text] }, 2);
        assert.deepEqual(JSON.parse(json), { [text]: [text] });
        assert.match(json, /^[ -~\n]*$/);
      }),
    );
  });
});
