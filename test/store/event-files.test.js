import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { silentLog } from '#daemon/base/log.js';
import { DataDirectory } from '#daemon/store/data-directory.js';
import { EventFiles } from '#daemon/store/event-files.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { VirtualClock } from '../support/virtual-clock.js';
import { until } from '../support/wait.js';

const numbered = (number) => ({ number, event: { event: 'arrived', id: `${number}`, reader: 'door' } });

describe('the outbox on disk', () => {
  const using = stopsAfter();
  let clock, directory, files, folder;
  const reload = () => new EventFiles(directory, silentLog).load();

  beforeEach(async () => {
    const { path } = await using(scratchFolder());
    clock = new VirtualClock();
    directory = await DataDirectory.open(path, clock, silentLog);
    await using({ stop: () => directory.close() });
    files = new EventFiles(directory, silentLog);
    folder = join(path, 'outbox');
  });

  it('gives back what was saved and not removed, in order, and shows it to no other user', async () => {
    for (const number of [100, 9, 10]) files.save(numbered(number));
    await files.settled();
    files.remove(10);
    await files.settled();
    assert.deepEqual(await reload(), [numbered(9), numbered(100)]);
    assert.equal(statSync(join(folder, '0000000000000009.json')).mode & 0o077, 0);
  });

  it('leaves nothing of an event that is removed at any point of its write', async () => {
    for (let turns = 0; turns < 30; turns++) {
      files.save(numbered(turns));
      for (let turn = 0; turn < turns; turn++) await new Promise(setImmediate);
      files.remove(turns);
      await files.settled();
    }
    assert.deepEqual(readdirSync(folder), []);
  });

  it('does not touch the disk to remove an event that was never saved', async () => {
    files.remove(1);
    await files.settled();
    assert.equal(existsSync(folder), false);
  });

  it('clears away damaged and half-written files, and keeps the rest', async () => {
    files.save(numbered(4));
    await files.settled();
    writeFileSync(join(folder, '0000000000000001.json'), '{"format":1,"ev');
    writeFileSync(join(folder, '0000000000000002.json'), '{"format":1,"event":{"reader":"#"}}');
    writeFileSync(join(folder, '0000000000000003.json.81723'), '');
    writeFileSync(join(folder, 'notes.txt'), '');
    assert.deepEqual(await reload(), [numbered(4)]);
    assert.deepEqual(readdirSync(folder).sort(), ['0000000000000004.json', 'notes.txt']);
  });

  it('refuses a newer format, and leaves it alone', async () => {
    mkdirSync(folder);
    const path = join(folder, '0000000000000001.json');
    writeFileSync(path, '{"format":2}');
    await assert.rejects(reload(), { code: 'BAD_REQUEST', message: /newer ntag2mqtt \(format 2\)/ });
    assert.equal(readFileSync(path, 'utf8'), '{"format":2}');
  });

  it('reports a disk that fails, and catches up when it works again', async () => {
    writeFileSync(folder, 'in the way');
    files.save(numbered(1));
    await files.settled();
    assert.match(directory.error, /^Cannot write to /);
    files.save(numbered(2));
    rmSync(folder);
    await clock.advance(5000);
    await until(() => directory.error === undefined);
    await files.settled();
    assert.deepEqual(await reload(), [numbered(1), numbered(2)]);
  });
});
