import assert from 'node:assert/strict';
import { EventEmitter } from 'node:events';
import { ListPublisher } from '#daemon/mqtt/tag-list-copy.js';
import { VirtualClock } from '../support/virtual-clock.js';

describe('the retained copy of a long list', () => {
  it('goes out at most 20 pages a second while changes keep coming, and is then whole', async () => {
    const clock = new VirtualClock();
    const uids = Array.from({ length: 4000 }, (_, index) => `04${String(index).padStart(12, '0')}`);
    const entries = new Map(uids.map((uid) => [uid, { name: 'old', value: 'x'.repeat(1000) }]));
    const list = Object.assign(new EventEmitter(), { entries, isWhole: true, status: { revision: 0 } });
    const published = [];
    const topics = { tagListCopy: (bridge, page) => page };
    new ListPublisher(list, { bridge: 'hall', topics, clock }).attach({
      open: true,
      subscribe: () => {},
      publish: (page, payload) => published.push([page, JSON.parse(payload).tags]),
    });
    await clock.advance(2000);

    const before = published.length;
    for (const uid of uids.slice(0, 200)) {
      entries.get(uid).name = 'new';
      list.emit('event', { event: 'set', uid });
      await clock.advance(5);
    }
    const during = published.length - before;
    assert.ok(during >= 10 && during <= 20, `${during} pages`);

    await clock.advance(1000);
    assert.deepEqual(Object.assign({}, ...new Map(published).values()), Object.fromEntries(entries));
  });
});
