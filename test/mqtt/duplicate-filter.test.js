import assert from 'node:assert/strict';
import { DuplicateFilter } from '#daemon/mqtt/duplicate-filter.js';
import { VirtualClock } from '../support/virtual-clock.js';

const MINUTE = 60_000;
const command = { id: 'a', op: 'write', records: [{ type: 'url', url: 'tel:1' }] };
const result = { id: 'a', op: 'write', ok: true, data: {} };

describe('the memory of command ids', () => {
  it('knows a command whatever the order of its fields', () => {
    const memory = new DuplicateFilter(new VirtualClock());
    assert.equal(memory.recall(command), 'new');
    assert.equal(
      memory.recall({ records: [{ url: 'tel:1', type: 'url' }], op: 'write', id: 'a' }),
      'pending',
    );
  });

  it('refuses another command under a known id, before and after the result', () => {
    const memory = new DuplicateFilter(new VirtualClock());
    memory.recall(command);
    assert.throws(() => memory.recall({ id: 'a', op: 'erase' }), { code: 'BAD_REQUEST' });
    memory.finish('a', result);
    assert.throws(() => memory.recall({ ...command, dryRun: true }), { code: 'BAD_REQUEST' });
    assert.deepEqual(memory.recall(command), result);
  });

  it('counts 10 minutes from the result, however long the command waited', async () => {
    const clock = new VirtualClock();
    const memory = new DuplicateFilter(clock);
    memory.recall(command);
    await clock.advance(60 * MINUTE);
    assert.equal(memory.recall(command), 'pending');
    memory.finish('a', result);
    await clock.advance(10 * MINUTE - 1);
    assert.deepEqual(memory.recall(command), result);
    await clock.advance(1);
    assert.equal(memory.recall(command), 'new');
  });

  it('forgets the oldest results when it is full, and never a waiting command', () => {
    const memory = new DuplicateFilter(new VirtualClock(), 10_000);
    memory.recall(command);
    for (let number = 0; number < 100; number++) {
      memory.recall({ id: `${number}` });
      memory.finish(`${number}`, result);
    }
    assert.deepEqual(
      [command, { id: '0' }, { id: '99' }].map((again) => memory.recall(again)),
      ['pending', 'new', result],
    );
  });
});
