// Cuts the field before, during and after every radio command of every change.
import assert from 'node:assert/strict';
import { isDeepStrictEqual } from 'node:util';
import { tear } from '#daemon/sim/tag/tears.js';
import { LAYOUTS, newTag, Rig, text, TIMINGS, UID, url } from '../support/station.js';

const [OLD, NEW, FACTORY] = ['11223344', '55667788', 'FFFFFFFF'];
const WRITE = 'A2';
const CFGLCK = 0x40;
const TEARS = ['someOldBits', 'zeros', 'someNewBits', 'ones', 'random'];

const before = [url('https://old.example/abc')];
const twin = [url('https://new.example/xyz')];
const after = [{ type: 'mime', mime: 'a/b', hex: 'FF00'.repeat(12) }];
const writeBefore = { op: 'write', records: before };
const protectOld = {
  op: 'protect',
  newPassword: OLD,
  newPack: 'AABB',
  access: 'readWrite',
  fromPage: 5,
  attempts: 2,
};
const long = (letter) => [text(letter.repeat(260))];

/** Of a read-only NTAG213 whose text is its mirrored UID. */
function lockedDump() {
  const text = `0315D101115402656E${Buffer.from('04AABBCCDDEE80').toString('hex')}FE`;
  const tag = newTag().poke(2, '0048FFFFE110120F').poke(5, `34${text}`).poke(0x28, 'FF0F3FBD640007FF');
  return { format: 1, chip: 'NTAG213', pages: tag.pages() };
}

/** `holds` lists the messages that the tag may show besides an empty one; `timings` is for changes of settings. */
const CHANGES = {
  'write on a new tag': { command: { op: 'write', records: after }, holds: [after] },
  'write over a message': {
    setUp: [writeBefore],
    command: { op: 'write', records: after },
    holds: [before, after],
  },
  'write over a message of the same shape': {
    setUp: [writeBefore],
    command: { op: 'write', records: twin },
    holds: [before, twin],
  },
  'write with a three-byte length': {
    chips: ['NTAG215'],
    setUp: [{ op: 'write', records: long('a') }],
    command: { op: 'write', records: [text(`b${'a'.repeat(258)}b`)] },
    holds: [long('a'), [text(`b${'a'.repeat(258)}b`)]],
  },
  'write over a longer message': {
    setUp: [writeBefore],
    command: { op: 'write', records: [text('a')] },
    holds: [before, [text('a')]],
  },
  'write that sets a mirror': {
    setUp: [writeBefore],
    command: { op: 'write', mirror: true, records: [text('{uid}')] },
    holds: [before, [text(UID)]],
    timings: TIMINGS,
  },
  'write over a mirror': {
    setUp: [{ op: 'write', mirror: true, records: [text('{uid}')] }],
    command: writeBefore,
    holds: [before, [text(UID)]],
    timings: TIMINGS,
  },
  erase: { setUp: [writeBefore], command: { op: 'erase' }, holds: [before] },
  protect: { command: { ...protectOld, newPassword: NEW }, timings: TIMINGS },
  'a password change': {
    setUp: [protectOld],
    command: { op: 'protect', password: OLD, newPassword: NEW, newPack: 'CCDD' },
    timings: TIMINGS,
  },
  unprotect: { setUp: [protectOld], command: { op: 'unprotect', password: OLD }, timings: TIMINGS },
  configure: {
    command: (chip) => ({
      op: 'configure',
      mirror: { mode: 'uid', page: 9 },
      ...(chip > 'NTAG212' && { counter: true }),
    }),
    timings: TIMINGS,
  },
  'lock of the memory': { setUp: [writeBefore], command: { op: 'lock', readOnly: true }, holds: [before] },
  'protect that locks the settings': {
    chips: ['NTAG213'],
    command: { op: 'protect', newPassword: NEW, fromPage: 0x2b, lockConfig: true },
    timings: TIMINGS,
  },
  'erase, write with a mirror and lock': {
    chips: ['NTAG213'],
    setUp: [writeBefore],
    command: {
      op: 'sequence',
      steps: [
        { op: 'erase' },
        { op: 'write', mirror: true, records: [text('{uid}')] },
        { op: 'lock', readOnly: true },
      ],
    },
    holds: [before, [text(UID)]],
  },
  'restore with a mirror and locks': {
    chips: ['NTAG213'],
    command: { op: 'restore', dump: lockedDump(), include: ['locks'] },
    holds: [[text(UID)]],
  },
  'lock of the settings': { command: { op: 'lock', config: true } },
};

function cutsOf(commands) {
  return commands.flatMap((hex, index) => {
    const at = index + 1;
    const during = TEARS.map((name) => ({ fault: 'cutDuring', at, garble: tear(name, at), name }));
    return [{ fault: 'cutBefore', at }, ...(hex.startsWith(WRITE) ? during : []), { fault: 'cutAfter', at }];
  });
}

/** By the simulator's memory alone. */
function opensWith(tag, { cfg0 }) {
  if (parseInt(tag.peek(cfg0).slice(6), 16) > cfg0 + 3) return 'none';
  return { [OLD]: 'old', [NEW]: 'new', [FACTORY]: 'factory' }[tag.peek(cfg0 + 2)];
}

async function exhaust(chip, configApplies, { setUp = [], command: given, holds }) {
  const layout = LAYOUTS[chip];
  const command = { confirm: true, ...(typeof given === 'function' ? given(chip) : given) };
  // An unsigned tag saves thousands of signature checks.
  const tagWith = (pages) => newTag(chip, { configApplies, pages, signature: '00'.repeat(32) });

  const model = tagWith();
  const rig = await Rig.start();
  await rig.place(model);
  for (const step of setUp) await rig.data({ confirm: true, ...step });
  await rig.retap(model);
  const [start, sentBefore] = [model.pages(), rig.field.commandCount];
  await rig.data(command);
  const commands = model.commands.slice(sentBefore - rig.field.commandCount);
  assert.ok(commands.some((hex) => hex.startsWith(WRITE)));
  const finished = { ndef: (await rig.retap(model)).ndef, pages: model.pages() };

  for (const cut of cutsOf(commands)) {
    const where = `${cut.fault} ${cut.name ?? ''} at ${commands[cut.at - 1]}`;
    const tag = tagWith(start);
    const rig = await Rig.start();
    await rig.place(tag);
    // A password whose first answer is lost is not sent again, so let the tag accept this one first.
    if (command.password) await rig.data({ op: 'auth', password: command.password });
    const fault = rig.field.faults.inject(cut);
    const result = await rig.send(command);
    assert.ok(fault.fired, where);
    assert.equal(result.error?.code, 'TAG_LOST', where);

    const opening = opensWith(tag, layout);
    assert.ok(opening, `locked out by ${where}`);
    if (command.op.endsWith('protect'))
      assert.ok(result.error.mayOpenWith.includes(opening), `${opening}: ${where}`);
    const { ndef } = await rig.retap(tag);
    if (holds && ndef)
      assert.ok(
        [[], ...holds].some((each) => isDeepStrictEqual(each, ndef)),
        `${JSON.stringify(ndef)}: ${where}`,
      );

    // The one thing that no order of writes can prevent: a torn ACCESS page may come out with CFGLCK set.
    const tornAccess = tag.writes.find(({ page, torn }) => torn && page === layout.cfg0 + 1);
    const frozen = tornAccess && parseInt(tag.peek(layout.cfg0 + 1).slice(0, 2), 16) & CFGLCK;
    const again = await rig.send(command);
    assert.equal(tag.wrongPasswords, 0, where);
    if (frozen && again.error?.code === 'LOCKED') continue;
    assert.ok(again.ok, `${JSON.stringify(again.error)} after ${where}`);
    const outcome = { ndef: (await rig.retap(tag)).ndef, pages: tag.pages() };
    // A torn page that holds the end of a message keeps the garbled bytes after it, which are not ours.
    const torn = tag.writes.find(({ page, torn }) => torn && page > 5 && page <= layout.lastUser)?.page;
    if (torn) outcome.pages[torn] = finished.pages[torn];
    assert.deepEqual(outcome, finished, where);
  }
}

describe('a tag that is pulled away', function () {
  this.timeout(120000);
  for (const [name, change] of Object.entries(CHANGES)) {
    for (const chip of change.chips ?? Object.keys(LAYOUTS)) {
      it(`survives ${name} on an ${chip}, and a second run finishes it`, async () => {
        for (const configApplies of change.timings ?? ['atOnce']) await exhaust(chip, configApplies, change);
      });
    }
  }
});
