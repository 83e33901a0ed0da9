import assert from 'node:assert/strict';
import fc from 'fast-check';
import { LAYOUTS, newTag, pagesWritten, Rig, rigWith, text, UID, withPassword } from '../support/station.js';

const viaPages = (page, hex) => ({ op: 'writePages', page, hex });
const viaRaw = (page, hex) => ({ op: 'raw', hex: `A2${page.toString(16).padStart(2, '0')}${hex}` });

/** On an NTAG213. */
const IRREVERSIBLE = [
  ...[
    [2, 'F6481000'],
    [3, 'E110120F'],
    [0x28, '01000000'],
    [0x29, '04000004'],
    [0x2a, '40050000'],
    [0x2a, '80050000'],
    [0x2a, '01050000'],
    [0x2b, '11223344'],
    [0x2c, 'AABB0000'],
  ].flatMap((write) => [viaPages(...write), viaRaw(...write)]),
  viaPages(0x27, '0000000001000000'),
  { op: 'raw', hex: 'A02A' },
  { op: 'lock', pages: [4] },
  { op: 'lock', readOnly: true },
  { op: 'lock', config: true },
  { op: 'protect', newPassword: '11223344', attempts: 3 },
];

describe('the guard on irreversible changes', () => {
  for (const command of IRREVERSIBLE) {
    it(`stops ${JSON.stringify(command)} until it is confirmed and allowed`, async () => {
      const tag = newTag();
      const strict = await rigWith(tag, { allow: ['raw'] });
      await strict.refused(command, 'CONFIRM_REQUIRED');
      await strict.refused({ op: 'sequence', steps: [command] }, 'CONFIRM_REQUIRED');
      await strict.refused({ ...command, confirm: true }, 'NOT_ALLOWED');
      assert.equal((await strict.data({ ...command, dryRun: true })).irreversible, true);
      await strict.lift();

      const rig = await Rig.start();
      const waiting = rig.submit({ ...command, confirm: true });
      await rig.place(tag);
      assert.equal((await rig.clock.run(waiting)).error.code, 'NO_TAG');
      assert.deepEqual(tag.writes, []);

      await rig.data({ ...command, confirm: true });
      assert.match(tag.commands.join(' '), /\bA[02]/);
    });
  }

  it('lets a change wait for a tag that is named, or for any if it says so', async () => {
    for (const choice of [{ uid: UID }, { anyTag: true }]) {
      const rig = await Rig.start();
      const waiting = rig.submit({ op: 'lock', pages: [4], confirm: true, ...choice });
      await rig.place(newTag());
      assert.deepEqual((await rig.clock.run(waiting)).data.lockedPages, [4]);
    }
  });

  it('does not pass a change on to the next tag when its own has gone', async () => {
    const rig = await rigWith(newTag());
    const stranger = newTag('NTAG213', { uid: '04AABBCCDDEE80' });
    rig.field.lift();
    rig.field.place(stranger);
    const steps = [
      { op: 'write', records: [text('a')] },
      { op: 'lock', readOnly: true },
    ];
    await rig.refused({ op: 'sequence', confirm: true, steps }, 'NO_TAG');
    assert.deepEqual(stranger.writes, []);
  });

  it('refuses to write a one-way page that cannot end up as asked', async () => {
    const tag = newTag().poke(0x28, '010000');
    const rig = await rigWith(tag);
    for (const command of [viaPages(3, 'E1100600'), viaPages(0x28, '00000000')]) {
      await rig.refused({ ...command, confirm: true }, 'LOCKED');
    }
    await rig.data({ ...viaPages(3, '0000000F'), confirm: true });
    assert.deepEqual([tag.peek(3), tag.writeCount], ['E110120F', 1]);
  });

  it('lets harmless writes to the configuration through', async () => {
    const tag = newTag();
    const rig = await rigWith(tag, { allow: ['raw'] });
    await rig.data(viaPages(0x2a, '10050000'));
    await rig.data(viaRaw(0x29, '000000FF'));
    assert.equal(tag.peek(0x29, 2), '000000FF10050000');
  });

  it('writes a confirmed run of configuration pages with AUTH0 last', async () => {
    const tag = newTag();
    await (
      await rigWith(tag)
    ).data({ ...viaPages(0x29, '04000004 80000000 11223344 AABB0000'), confirm: true });
    assert.deepEqual(pagesWritten(tag), [0x2b, 0x2c, 0x2a, 0x29]);
  });

  it('never lets random commands without confirm change a one-way bit', async function () {
    this.timeout(120000);
    const hex = (bytes) =>
      fc.uint8Array({ minLength: bytes, maxLength: bytes }).map((each) => Buffer.from(each).toString('hex'));
    const commandsFor = ({ cfg0 }) => {
      const page = fc.oneof(fc.integer({ min: 0, max: 6 }), fc.integer({ min: cfg0 - 3, max: cfg0 + 4 }));
      const op = (name, fields = {}) => fc.record({ op: fc.constant(name), ...fields });
      const step = fc.oneof(
        op('writePages', { page, hex: fc.oneof(hex(4), hex(8), hex(20)) }),
        fc.tuple(page, hex(4)).map((write) => viaRaw(...write)),
        op('raw', {
          hex: fc.oneof(
            hex(2),
            hex(6),
            hex(16),
            page.map((each) => `A0${each.toString(16).padStart(2, '0')}`),
          ),
        }),
        op('write', {
          mirror: fc.boolean(),
          records: fc.nat(900).map((length) => [text(`{uid}${'x'.repeat(length)}`)]),
        }),
        op('restore', {
          dump: fc
            .array(hex(4), { minLength: cfg0 + 4, maxLength: cfg0 + 4 })
            .map((pages) => ({ format: 1, pages })),
          include: fc.subarray(['config', 'locks']),
        }),
        op('configure', { counter: fc.boolean(), mirror: fc.record({ mode: fc.constant('uid'), page }) }),
        op('protect', { newPassword: fc.constant('FFFFFFFF'), attempts: fc.nat(2), fromPage: page }),
        op('lock', { pages: fc.array(page, { minLength: 1 }) }),
        ...['erase', 'format', 'unprotect'].map((name) => op(name)),
      );
      return fc.array(
        fc.oneof(step, op('sequence', { steps: fc.array(step, { minLength: 1, maxLength: 3 }) })),
        { minLength: 8 },
      );
    };
    const cases = fc
      .constantFrom(...Object.keys(LAYOUTS))
      .chain((chip) => fc.tuple(fc.constant(chip), commandsFor(LAYOUTS[chip])));

    let written = 0;
    await fc.assert(
      fc.asyncProperty(cases, async ([chip, commands]) => {
        const { lastUser, cfg0 } = LAYOUTS[chip];
        const tag = newTag(chip);
        const oneWay = () => [
          tag.peek(0, 4),
          tag.peek(lastUser + 1, cfg0 - lastUser - 1),
          parseInt(tag.peek(cfg0 + 1).slice(0, 2), 16) & 0x47,
          tag.peek(cfg0 + 2, 2),
        ];
        const delivered = oneWay();
        const rig = await rigWith(tag);
        for (const command of commands) {
          const auth0 = tag.peek(cfg0).slice(6);
          const { error } = await rig.send({ ...command, password: 'FFFFFFFF' });
          assert.notEqual(error?.code, 'INTERNAL', error?.message);
          assert.deepEqual(oneWay(), delivered);
          if (!JSON.stringify(command).includes('protect')) assert.equal(tag.peek(cfg0).slice(6), auth0);
        }
        written += tag.writeCount;
      }),
      { numRuns: 150 },
    );
    assert.ok(written > 1000, `only ${written} writes got through`);
  });
});

describe('raw', () => {
  it('needs the reader to allow it', async () => {
    await (await Rig.start({ allow: ['irreversible'] })).refused({ op: 'raw', hex: '60' }, 'NOT_ALLOWED');
  });

  it('gives data, ACK and NAK as they came', async () => {
    const rig = await rigWith(newTag());
    assert.deepEqual(await rig.data({ op: 'raw', hex: '60' }), { hex: '0004040201000F03' });
    assert.deepEqual(await rig.data(viaRaw(8, '01020304')), { hex: '0A' });
    assert.deepEqual(await rig.data({ op: 'raw', hex: '302D' }), { hex: '00', nak: true });
  });

  it('carries a two-part COMPATIBILITY_WRITE through a sequence', async () => {
    const tag = newTag();
    const steps = ['A008', `01020304${'00'.repeat(12)}`].map((hex) => ({ op: 'raw', hex }));
    await (await rigWith(tag)).data({ op: 'sequence', steps });
    assert.equal(tag.peek(8), '01020304');
  });

  it('takes a write to settings that it cannot see at its worst', async () => {
    const rig = await rigWith(withPassword(newTag(), 'NTAG213', { access: '80' }));
    await rig.refused(viaRaw(0x2a, '80000000'), 'CONFIRM_REQUIRED');
  });
});
