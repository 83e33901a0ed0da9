import assert from 'node:assert/strict';
import { newTag, pagesWritten, passwordsSent, Rig, rigWith, text, withPassword } from '../support/station.js';

/** The last user page, by each chip's datasheet. */
const NEAR_MISSES = {
  NTAG203: 39,
  Ultralight: 15,
  UltralightC: 39,
  Fudan213: 39,
  Feiju213: 39,
  Feiju215: 129,
};

for (const [chip, lastUser] of Object.entries(NEAR_MISSES)) {
  describe(`a ${chip}`, () => {
    it('is formatted, filled and read, as a tag of no known chip', async () => {
      const tag = newTag(chip);
      const rig = await rigWith(tag);
      await rig.data({ op: 'format', confirm: true });
      const { capacity, userBytes, config } = await rig.data({ op: 'info' });
      assert.deepEqual([userBytes, config], [(lastUser - 3) * 4, null]);

      const records = [text('x'.repeat(capacity - (capacity > 258 ? 10 : 7)))];
      assert.equal((await rig.data({ op: 'write', records })).bytes, capacity);
      const event = await rig.retap(tag);
      assert.deepEqual([event.chip, event.ndef, typeof event.family], [null, records, 'string']);
      assert.notEqual(event.originality, 'genuine');
      assert.equal((await rig.data({ op: 'dump' })).dump.pages[lastUser], tag.peek(lastUser));
      await rig.data({ op: 'erase' });
    });

    it('is never written past its user memory, whatever its capability container claims', async () => {
      const tag = newTag(chip).poke(3, 'E110FF000300FE00');
      const rig = await rigWith(tag);
      await rig.refused({ op: 'write', records: [text('x'.repeat((lastUser - 3) * 4))] }, 'TOO_LARGE');
      await rig.refused(
        { op: 'writePages', page: lastUser + 1, hex: 'FFFFFFFF', confirm: true },
        'UNSUPPORTED',
      );
      await rig.refused({ op: 'raw', hex: `A2${(lastUser + 1).toString(16)}FFFFFFFF` }, 'CONFIRM_REQUIRED');
      await rig.data({ op: 'erase' });
      assert.deepEqual(
        pagesWritten(tag).filter((page) => page > lastUser),
        [],
      );
    });

    it('refuses what needs the layout', async () => {
      const rig = await rigWith(newTag(chip));
      for (const command of [
        { op: 'counter' },
        { op: 'configure', counter: true },
        { op: 'lock', readOnly: true },
        { op: 'protect', newPassword: '11223344' },
      ]) {
        await rig.refused({ ...command, confirm: true }, 'UNSUPPORTED');
      }
    });
  });
}

describe('a near miss', () => {
  it('is unlocked by its key when protection hides part of it', async () => {
    const rig = await rigWith(withPassword(newTag('Feiju213'), 'NTAG213', { auth0: '10', access: '80' }));
    assert.equal((await rig.data({ op: 'dump', password: '11223344' })).dump.pages.length, 45);
    await rig.data({ op: 'write', password: '11223344', records: [text('x'.repeat(100))] });
  });

  it('is sent no password for refusing a page that it lacks', async () => {
    const tag = newTag('Feiju213');
    await (await rigWith(tag)).refused({ op: 'readPages', page: 60, password: '11223344' }, 'AUTH_REQUIRED');
    assert.deepEqual(passwordsSent(tag), []);
  });

  it('has what may be its password masked in a plan', async () => {
    const { plan } = await (
      await rigWith(newTag('Feiju213'))
    ).data({ op: 'raw', hex: 'A22B11223344', dryRun: true });
    assert.deepEqual(plan, [{ page: 0x2b, from: '********', to: '********' }]);
  });

  it('does not have pages that rolled over taken for its message', async () => {
    const tag = newTag('Ultralight').poke(3, 'E11012000332D5002F');
    assert.equal((await (await Rig.start()).place(tag)).ndefError.code, 'BAD_NDEF');
  });
});
