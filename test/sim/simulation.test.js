import assert from 'node:assert/strict';
import { SHELF_SIZE } from '#daemon/app/simulation/shelf.js';
import { Simulation, TIME_AWAY_MS } from '#daemon/app/simulation/simulation.js';
import { VirtualClock } from '../support/virtual-clock.js';
import { hex, hostFor, UID } from './helpers.js';

describe('Simulation', () => {
  let clock, simulation, statuses;
  const run = (command) => clock.run(simulation.submit({ id: '1', ...command }));
  const placed = (status = simulation.status) =>
    status.tags.filter((tag) => tag.placed).map((tag) => tag.uid);
  const text = (text) => [{ type: 'text', text }];
  const uid = '04010203040506';

  beforeEach(() => {
    clock = new VirtualClock();
    simulation = new Simulation({ name: 'main', clock });
    simulation.start();
    statuses = [];
    simulation.on('status', (status) => statuses.push(status));
  });

  it('starts with one tag of each chip on the shelf, and the NTAG213F wired', () => {
    const { tags } = simulation.status;
    assert.equal(tags.map(({ chip }) => chip.slice(4)).join(), '210,212,213,215,216,213F,216F,424');
    assert.deepEqual(
      tags.filter(({ wired }) => wired).map(({ chip }) => chip),
      ['NTAG213F'],
    );
    assert.deepEqual(placed(), []);
  });

  it('places the NTAG213, others by chip or UID, and lifts one or all', async () => {
    const result = await run({ op: 'place' });
    assert.deepEqual(result, {
      id: '1',
      op: 'place',
      ok: true,
      uid: UID,
      chip: 'NTAG213',
      data: { uid: UID },
    });
    await run({ op: 'place', chip: 'NTAG215' });
    await run({ op: 'place', uid: '04:a2:16:00:00:00:80' });
    assert.deepEqual(placed(), [UID, '04A21500000080', '04A21600000080']);
    assert.deepEqual((await run({ op: 'lift', uid: UID })).data, { lifted: [UID] });
    assert.equal((await run({ op: 'lift' })).data.lifted.length, 2);
    assert.deepEqual(
      statuses.map((status) => placed(status).length),
      [1, 2, 3, 2, 0],
    );
  });

  it('runs taps in order, and keeps a tag away between two', async () => {
    const times = [];
    simulation.on('status', () => times.push(clock.elapsed()));
    await Promise.all([simulation.submit({ id: 'a', op: 'tap', duration: 100 }), run({ op: 'tap' })]);
    assert.deepEqual(times, [0, 100, 100 + TIME_AWAY_MS, 600 + TIME_AWAY_MS]);
  });

  it('makes a tag for a new UID, and fills it again only for other records', async () => {
    await run({ op: 'place', uid, records: text('A') });
    const tag = simulation.shelf.find(uid);
    assert.equal(tag.peek(4, 4), hex('01 03 A0 0C 34 03 08 D1 01 04 54 02 65 6E 41 FE'));
    tag.poke(7, '656E5AFE');
    await run({ op: 'tap', uid, records: text('A') });
    assert.equal(tag.peek(7), '656E5AFE');
    await run({ op: 'tap', uid, records: text('B') });
    assert.equal(tag.peek(7), '656E42FE');
  });

  it('fills a tag to its last byte, and refuses one byte more without a change', async () => {
    assert.ok((await run({ op: 'place', chip: 'NTAG210', records: text('x'.repeat(39)) })).ok);
    const { error } = await run({ op: 'place', chip: 'NTAG210', records: text('y'.repeat(40)) });
    assert.equal(error.code, 'TOO_LARGE');
    assert.match(error.message, /47 bytes .* holds 46/);
    assert.equal(simulation.field.cards[0].peek(15, 2), '78787878000000FF');
  });

  it('places a dump, in place of the tag with its UID', async () => {
    const pages = ['04E1412C', '124C2880', 'F6480000', 'E1103E00', '0300FE00', null];
    const result = await run({ op: 'place', dump: { format: 1, chip: 'NTAG215', counter: 7, pages } });
    assert.deepEqual([result.uid, result.chip, simulation.status.tags.length], [UID, 'NTAG215', 8]);
    assert.equal(simulation.shelf.find(UID).counter, 7);
  });

  it('answers a UID that no tag can have, or has', async () => {
    assert.match((await run({ op: 'place', uid: '04010203' })).error.message, /4 bytes. Give 7/);
    assert.equal((await run({ op: 'lift', uid })).error.code, 'NO_TAG');
  });

  it('waves a phone at the wired tag, which the board sees', async () => {
    const host = await hostFor(simulation.openBoardPort, clock);
    assert.equal((await run({ op: 'wave' })).data.url, 'https://example.com/panel');
    assert.match(Buffer.from(await host.listen(), 'hex').toString(), /EDGE 0 1 0\n[^]*EDGE 0 0 500000\n/);

    await host.write(Buffer.from('SLEEP 0 1\n').toString('hex'));
    assert.deepEqual((await run({ op: 'wave' })).data, { uid: '04F21300000080', records: null, url: null });
  });

  it('gives the mirrored URL that the phone read, counted once a wave', async () => {
    await run({ op: 'place', chip: 'NTAG216F' });
    for (const count of ['000001', '000002']) {
      const { data } = await run({ op: 'wave', chip: 'NTAG216F' });
      assert.equal(data.url, `https://example.com/?m=04F21600000080x${count}`);
    }
    assert.deepEqual(placed(), []);
  });

  it('keeps the shelf small by dropping the oldest added tag that is not on the reader', async () => {
    const uidOf = (n) => `04${String(n).padStart(12, '0')}`;
    await run({ op: 'place', uid });
    for (let n = 0; n < SHELF_SIZE; n++) await run({ op: 'tap', uid: uidOf(n), duration: 1 });
    const kept = [UID, uid, uidOf(0), uidOf(SHELF_SIZE - 1)].map((uid) => !!simulation.shelf.find(uid));
    assert.deepEqual([simulation.status.tags.length, ...kept], [SHELF_SIZE, true, true, false, true]);
  });

  it('stops at once, ending a tap and answering what waits', async () => {
    const results = Array.from({ length: 1001 }, () => simulation.submit({ id: '1', op: 'tap' }));
    await clock.advance(1);
    await simulation.stop();
    const codes = (await Promise.all(results)).map(({ error }) => error?.code);
    assert.deepEqual(
      [codes[0], codes[1], codes[999], codes[1000]],
      [undefined, 'CANCELLED', 'CANCELLED', 'BUSY'],
    );
    assert.deepEqual([statuses.at(-1).state, placed()], ['offline', []]);
  });
});
