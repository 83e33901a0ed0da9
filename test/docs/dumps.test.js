import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkDumpPath } from '#daemon/cli/dump-files.js';
import { FORMAT_TITLES } from '#daemon/dumps/format-names.js';
import { flipper } from '../dumps/fixtures.js';
import { runCli } from '../support/daemon.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';

describe('docs/dumps.md', () => {
  const page = readFileSync(new URL('../../docs/dumps.md', import.meta.url), 'utf8');
  const using = stopsAfter();

  it('shows what its commands print', async () => {
    const { path } = await using(scratchFolder());
    writeFileSync(join(path, 'tag.nfc'), flipper({ Signature: undefined }));
    const sessions = [...page.matchAll(/```console\n\$ ntag2mqtt (.*)\n([^`]*)```/g)];
    assert.equal(sessions.length, 2);
    for (const [, command, shown] of sessions) {
      const { status, stdout, stderr } = await runCli(command.split(' '), { cwd: path });
      assert.equal(status, 0);
      for (const part of shown.split('…\n')) assert.ok((stdout + stderr).includes(part), part);
    }
  });

  it('lists every format with its extension', () => {
    for (const format of Object.keys(FORMAT_TITLES)) {
      const [, extension] = new RegExp(`^\\| \`${format}\` +\\| (?:\`(\\.\\w+)\`)?`, 'm').exec(page);
      if (extension) assert.equal(checkDumpPath(`tag${extension}`), format);
    }
  });
});
