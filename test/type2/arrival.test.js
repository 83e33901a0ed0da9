import assert from 'node:assert/strict';
import { SimOtherCard } from '#daemon/sim/index.js';
import { LAYOUTS, newTag, Rig, text, UID, url, withPassword } from '../support/station.js';

const arrivalOf = async (tag, options) => (await Rig.start(options)).place(tag);

describe('an arriving tag', () => {
  for (const chip of Object.keys(LAYOUTS)) {
    it(`is told to be an empty, genuine ${chip}`, async () => {
      const { id, time, ...event } = await arrivalOf(newTag(chip));
      assert.match(id, /^[0-9a-f-]{36}$/);
      assert.match(time, /^2026-01-01T00:00:0\d\.\d{3}Z$/);
      assert.deepEqual(event, {
        ...{ event: 'arrived', bridge: 'hall', reader: 'door', uid: UID, chip },
        ...{ ndef: [], counter: null, originality: 'genuine', authenticated: false },
      });
    });
  }

  it('is not genuine by the simulator’s key unless that is trusted', async () => {
    assert.equal((await arrivalOf(newTag(), { trustedKeys: [] })).originality, 'invalid');
  });

  it('gives the text after a lock control TLV, not an empty tag', async () => {
    const { ndef } = await arrivalOf(newTag().poke(4, '0103A00C340308D101045402656E41FE'));
    assert.deepEqual(ndef, [text('A')]);
  });

  it('is read no further than its message goes', async () => {
    // NTAG213F datasheet, table 13.
    const tag = newTag().poke(
      5,
      `340328D101245501${Buffer.from('nxp.com/index.html?m=00000000000000').toString('hex')}FE`,
    );
    assert.deepEqual((await arrivalOf(tag)).ndef, [url('http://www.nxp.com/index.html?m=00000000000000')]);
    assert.deepEqual(tag.commands, ['60', '3A0306', '3A070F', '3C00', '3902']);
  });

  for (const [what, page, hex, code] of [
    ['a record longer than its TLV', 4, '0307C101FFFFFFFF54', 'BAD_NDEF'],
    ['a TLV longer than the tag', 4, '03FF7FFF', 'BAD_NDEF'],
    ['no capability container', 3, '00000000', 'NOT_FORMATTED'],
  ]) {
    it(`is still reported with ${what}`, async () => {
      const event = await arrivalOf(newTag('NTAG215').poke(page, hex));
      assert.deepEqual([event.ndef, event.ndefError.code, event.originality], [null, code, 'genuine']);
    });
  }

  it('never reads the configuration as content, whatever the capability container claims', async () => {
    const { ndefError } = await arrivalOf(newTag().poke(3, 'E1106D00039CD1019854'));
    assert.equal(ndefError.code, 'BAD_NDEF');
  });

  it('is AUTH_REQUIRED when read-protected, and counts its one tap', async () => {
    const tag = withPassword(newTag(), 'NTAG213', { access: '90' });
    const event = await arrivalOf(tag);
    assert.deepEqual([event.ndef, event.ndefError.code, event.counter], [null, 'AUTH_REQUIRED', 1]);
  });

  it('gives a message that ends before the protected pages', async () => {
    const tag = withPassword(newTag('NTAG215'), 'NTAG215', { auth0: '06', access: '80' }).poke(
      4,
      '0303D00000FE',
    );
    assert.deepEqual((await arrivalOf(tag)).ndef, [{ type: 'empty' }]);
  });

  it('hides a protected counter', async () => {
    assert.equal((await arrivalOf(newTag().poke(0x2a, '18000000'))).counter, null);
  });

  it('is TAG_LOST, never half a URL or AUTH_REQUIRED, wherever it is pulled away', async () => {
    const long = `https://example.com/${'x'.repeat(600)}`;
    const tag = newTag('NTAG216');
    const rig = await Rig.start();
    await rig.place(tag);
    await rig.data({ op: 'write', records: [url(long)] });
    // GET_VERSION, the header and three reads of the message.
    for (let at = 1; at <= 5; at++) {
      await rig.lift(tag);
      rig.field.faults.inject({ fault: 'cutBefore', at });
      const { ndef, ndefError } = await rig.place(tag);
      assert.deepEqual([ndef, ndefError?.code], [null, 'TAG_LOST'], `cut at ${at}`);
    }
    await rig.lift(tag);
    rig.field.faults.inject({ fault: 'cutBefore', at: 6 });
    const { ndef, originality } = await rig.place(tag);
    assert.deepEqual([ndef, originality], [[url(long)], 'unknown']);
  });

  for (const fault of ['dropCommand', 'damageCommand', 'dropAnswer', 'damageAnswer']) {
    it(`is read whole despite a ${fault} at any point`, async () => {
      for (let at = 1; at <= 4; at++) {
        const rig = await Rig.start();
        const injected = rig.field.faults.inject({ fault, at });
        const { chip, ndef, counter, originality } = await rig.place(newTag().poke(0x2a, '10000000'));
        assert.ok(injected.fired);
        assert.deepEqual([chip, ndef, counter, originality], ['NTAG213', [], 1, 'genuine']);
      }
    });
  }

  it('is read afresh at every tap, though its UID is the same', async () => {
    const rig = await Rig.start();
    await rig.place(newTag('NTAG213'));
    await rig.lift();
    const { chip, ndef } = await rig.place(newTag('NTAG215').poke(4, '0303D00000FE'));
    assert.deepEqual([chip, ndef], ['NTAG215', [{ type: 'empty' }]]);
  });

  for (const [kind, family] of [
    ['classic', /Classic/],
    ['phone', /Phone/],
  ]) {
    it(`is reported by UID, and sent no tag command, if it is a ${kind}`, async () => {
      const rig = await Rig.start();
      const event = await rig.place(new SimOtherCard({ kind, ...(kind === 'phone' && { uid: '08EC947F' }) }));
      assert.deepEqual([event.chip, event.ndef, event.ndefError.code], [null, null, 'UNSUPPORTED']);
      assert.match(event.family, family);
      assert.equal(event.randomUid, kind === 'phone' || undefined);
      await rig.refused({ op: 'read' }, 'UNSUPPORTED');
      await rig.clock.advance(1000);
      await rig.lift();
      assert.deepEqual(rig.eventNames, ['arrived', 'left']);
      assert.equal(rig.field.commandCount, 0);
    });
  }
});
