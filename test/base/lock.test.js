import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { lockFile } from '#daemon/base/lock.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';

describe('a lock', () => {
  const using = stopsAfter();

  for (const [kind, name] of [
    ['short', 'a'],
    ['long', 'a'.repeat(150)],
  ]) {
    it(`with a ${kind} path has one holder at a time, by whichever name`, async () => {
      const { path } = await using(scratchFolder());
      mkdirSync(join(path, name));
      symlinkSync(join(path, name), join(path, 'link'));
      const release = await lockFile(join(path, name, 'lock'));
      assert.equal(await lockFile(join(path, 'link', 'lock')), undefined);
      await release();
      const again = await lockFile(join(path, 'link', 'lock'));
      await again();
    });
  }

  it('is free as soon as its holder is killed', async () => {
    const lock = join((await using(scratchFolder())).path, 'lock');
    const script = `const { lockFile } = await import(process.argv[1]);
      await lockFile(process.argv[2]); console.log('held'); process.stdin.resume();`;
    const holder = spawn(process.execPath, [
      '--input-type=module',
      '-e',
      script,
      import.meta.resolve('#daemon/base/lock.js'),
      lock,
    ]);
    await using({ stop: () => holder.kill('SIGKILL') });
    await once(holder.stdout, 'data');
    assert.equal(await lockFile(lock), undefined);
    holder.kill('SIGKILL');
    await once(holder, 'close');
    const release = await lockFile(lock);
    await release();
  });

  it('never deletes a file that has its name', async () => {
    const lock = join((await using(scratchFolder())).path, 'lock');
    writeFileSync(lock, 'mine');
    const release = await lockFile(lock);
    assert.equal(await lockFile(lock), undefined);
    await release();
    assert.equal(readFileSync(lock, 'utf8'), 'mine');
  });
});
