// What a command costs on a resting tag, and what is checked all the same.
import assert from 'node:assert/strict';
import { newTag, passwordsSent, Rig, rigWith, url, withPassword } from '../support/station.js';

const link = (end) => [url(`https://example.com/${end}`)];

/** The tag commands that `act` sends. */
async function sentBy(tag, act) {
  tag.commands.length = 0;
  await act();
  return [...tag.commands];
}

async function resting(tag = newTag(), options = {}) {
  const rig = await rigWith(tag, options);
  await rig.data({ op: 'write', records: link(1000), password: '11223344' });
  await rig.retap(tag);
  return { rig, tag };
}

describe('a command on a resting tag', () => {
  it('reads a short link in one exchange', async () => {
    const { rig, tag } = await resting();
    assert.deepEqual(await sentBy(tag, () => rig.data({ op: 'read' })), ['3A030B']);
  });

  it('changes its last character in seven, and in six from then on', async () => {
    const { rig, tag } = await resting();
    assert.deepEqual(await sentBy(tag, () => rig.data({ op: 'write', records: link(1001) })), [
      ...['3A020B', '3A292A'],
      ...['A205340300D1', 'A20A31303031', '3A0A0A'],
      ...['A205340315D1', '3A0505'],
    ]);
    assert.equal((await sentBy(tag, () => rig.data({ op: 'write', records: link(1002) }))).length, 6);
  });

  for (const [what, change] of [
    ['configure', ({ rig }) => rig.data({ op: 'configure', mirror: { mode: 'uid', page: 7 } })],
    ['raw', ({ rig }) => rig.data({ op: 'raw', hex: 'A229440007FF' })],
    [
      'a phone, while the tag was out of sight',
      async ({ rig, tag }) => {
        rig.field.lift();
        await rig.clock.advance(130);
        rig.field.place(tag.poke(0x29, '440007FF'));
      },
    ],
  ]) {
    it(`sees a mirror that was set by ${what}`, async () => {
      const { rig, tag } = await resting();
      await rig.data({ op: 'write', records: link(1001) });
      await change({ rig, tag });
      await rig.data({ op: 'write', records: link(1002) });
      assert.deepEqual([rig.events.length, tag.peek(0x29)], [3, '040000FF']);
    });
  }

  it('takes no content from memory', async () => {
    const { rig, tag } = await resting();
    tag.poke(5, `340321D1011D5504${Buffer.from('example.com/a-longer-address').toString('hex')}FE`);
    assert.deepEqual((await rig.data({ op: 'read' })).records, link('a-longer-address'));
  });

  it('asks what the chip is again once the tag has been out of sight', async () => {
    const { rig, tag } = await resting();
    rig.field.lift();
    await rig.clock.advance(130);
    rig.field.place(newTag('NTAG215', { uid: tag.uidHex }));
    await rig.clock.advance(80);
    assert.deepEqual(
      [(await rig.send({ op: 'read' })).chip, rig.eventNames.at(-1), rig.events.length],
      ['NTAG215', 'arrived', 3],
    );
  });

  it('does not take the lock bits of a clone that slipped in unseen for user memory', async () => {
    const rig = await rigWith(newTag('NTAG215'));
    const clone = newTag('NTAG213');
    rig.field.lift();
    rig.field.place(clone);
    const command = { op: 'writePages', page: 0x28, hex: 'FF0F3F00' };
    await rig.refused(command, 'TAG_LOST');
    await rig.refused(command, 'CONFIRM_REQUIRED');
    assert.deepEqual(clone.writes, []);
  });

  it('sends autoKey once a tap, with no selection or setting read that it does not need', async () => {
    const tag = withPassword(newTag(), 'NTAG213', { access: '80' });
    const { rig } = await resting(tag, { keys: { door: { password: '11223344' } }, autoKey: 'door' });
    assert.deepEqual(await sentBy(tag, () => rig.retap(tag)), [
      '60',
      '3A292A',
      '1B11223344',
      '3A0306',
      '3A070A',
      '3C00',
      '3902',
    ]);
  });
});

describe('a reader whose FAST_READ fails', () => {
  for (const fault of ['damageCommand', 'dropCommand']) {
    it(`by ${fault} reads and writes by READ, and repeats no password`, async () => {
      const tag = withPassword(newTag(), 'NTAG213', { access: '83' });
      const rig = await Rig.start();
      let fastReads = 0;
      rig.field.faults.choose = ([code]) => (code === 0x3a && ++fastReads ? { fault } : undefined);
      assert.equal((await rig.place(tag)).ndefError.code, 'AUTH_REQUIRED');
      const tried = fastReads;
      await rig.data({ op: 'write', records: link(1), password: '11223344' });
      assert.deepEqual((await rig.data({ op: 'read', password: '11223344' })).records, link(1));
      assert.deepEqual([fastReads, passwordsSent(tag).length], [tried, 2]);
    });
  }
});
