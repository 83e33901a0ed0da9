import assert from 'node:assert/strict';
import { LAYOUTS, newTag, pagesWritten, rigWith, text, TIMINGS, withPassword } from '../support/station.js';

const pagesFrom = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => first + index);

describe('info', () => {
  it('describes an NTAG213F as delivered', async () => {
    assert.deepEqual(await (await rigWith(newTag('NTAG213F'))).data({ op: 'info' }), {
      ...{ chip: 'NTAG213F', version: '0004040401000F03', capacity: 137, userBytes: 144 },
      config: {
        ...{
          counter: false,
          counterProtected: false,
          strongModulation: true,
          sleep: false,
          fieldDetect: 'fieldPresence',
        },
        mirror: { mode: 'off', page: 0, byte: 0 },
        ...{ protectFrom: null, access: 'write', attempts: 0, configLocked: false },
      },
      ...{ lockedPages: [], blockLockedPages: [], readOnly: false, counter: null, originality: 'genuine' },
    });
  });

  it('names the pages whose lock bits are frozen', async () => {
    // BL 15-10 of the static bits, and BL 20-23 of the dynamic ones.
    const rig = await rigWith(newTag().poke(2, 'F6480400').poke(0x28, '000002'));
    const { blockLockedPages, lockedPages } = await rig.data({ op: 'info' });
    assert.deepEqual([blockLockedPages, lockedPages], [[...pagesFrom(10, 15), ...pagesFrom(20, 23)], []]);
  });

  it('tells what it can of a read-protected tag', async () => {
    const rig = await rigWith(withPassword(newTag(), 'NTAG213', { auth0: '00', access: '80' }));
    const { chip, config, capacity, lockedPages, originality } = await rig.data({ op: 'info' });
    assert.deepEqual(
      [chip, config, capacity, lockedPages, originality],
      ['NTAG213', null, null, null, 'genuine'],
    );
    assert.equal((await rig.data({ op: 'info', password: '11223344' })).config.access, 'readWrite');
  });
});

describe('configure', () => {
  for (const [settings, expected] of [
    [{ counter: true }, '07AA00FF10BBCCDD'],
    [{ counterProtected: true }, '07AA00FF08BBCCDD'],
    [{ sleep: true }, '0FAA00FF00BBCCDD'],
    [{ strongModulation: false }, '03AA00FF00BBCCDD'],
    [{ fieldDetect: 'off' }, '04AA00FF00BBCCDD'],
    [{ fieldDetect: 'startOfFrame' }, '05AA00FF00BBCCDD'],
    [{ fieldDetect: 'selection' }, '06AA00FF00BBCCDD'],
  ]) {
    it(`changes only the bits of ${JSON.stringify(settings)}, and keeps reserved bytes`, async () => {
      const tag = newTag('NTAG216F').poke(0xe3, '07AA00FF00BBCCDD');
      const rig = await rigWith(tag);
      const { config, retap } = await rig.data({ op: 'configure', ...settings });
      assert.deepEqual([tag.peek(0xe3, 2), tag.writes.length, retap], [expected, 1, true]);
      assert.deepEqual({ ...config, ...settings }, config);
      assert.equal((await rig.data({ op: 'configure', ...settings })).retap, false);
    });
  }

  it('warns that FD must not float when sleep goes on, in a dry run too', async () => {
    const rig = await rigWith(newTag('NTAG213F'));
    for (const dryRun of [true, false])
      assert.match(await rig.warnings({ op: 'configure', sleep: true, dryRun }), /FD pin must not float/);
    assert.equal(await rig.warnings({ op: 'configure', sleep: false }), '');
  });

  it('writes reserved bits as 0', async () => {
    const tag = newTag().poke(0x29, '0F0000FF');
    await (await rigWith(tag)).data({ op: 'configure', strongModulation: false });
    assert.equal(tag.peek(0x29), '000000FF');
  });

  for (const [chip, settings] of [
    ['NTAG210', { counter: true }],
    ['NTAG212', { strongModulation: true }],
    ['NTAG213', { sleep: true }],
    ['NTAG216', { fieldDetect: 'off' }],
  ]) {
    it(`names what an ${chip} lacks`, async () => {
      const { message } = await (
        await rigWith(newTag(chip))
      ).refused({ op: 'configure', ...settings }, 'UNSUPPORTED');
      assert.match(message, new RegExp(`${chip} has no ${Object.keys(settings)[0]}`));
    });
  }
});

describe('counter', () => {
  for (const configApplies of TIMINGS) {
    it(`counts from the tap after it is switched on (${configApplies})`, async () => {
      const tag = newTag('NTAG215', { configApplies, counter: 0x010202 });
      const rig = await rigWith(tag);
      await rig.refused({ op: 'counter' }, 'COUNTER_DISABLED');
      await rig.data({ op: 'configure', counter: true });
      await rig.retap(tag);
      assert.deepEqual(await rig.data({ op: 'counter' }), { counter: 0x010203 });
    });
  }

  it('needs the password when it is protected', async () => {
    const rig = await rigWith(withPassword(newTag(), 'NTAG213', { auth0: 'FF', access: '18' }));
    assert.deepEqual(await rig.data({ op: 'counter', password: '11223344' }), { counter: 1 });
    await rig.refused({ op: 'counter' }, 'AUTH_REQUIRED');
  });

  it('is UNSUPPORTED on an NTAG212', async () => {
    await (await rigWith(newTag('NTAG212'))).refused({ op: 'counter' }, 'UNSUPPORTED');
  });
});

describe('lock', () => {
  const lock = (fields) => ({ op: 'lock', confirm: true, ...fields });

  for (const [chip, pages, page, expected] of [
    ['NTAG210', [3, 4, 15], 2, /1880$/],
    ['NTAG212', [34, 35], 0x24, /^000200/],
    ['NTAG213', [16, 17, 38, 39], 0x28, /^010800/],
    ['NTAG215', [128, 129], 0x82, /^800000/],
    ['NTAG216', [...pagesFrom(32, 47), 224, 225], 0xe2, /^022000/],
  ]) {
    it(`sets the datasheet's bits for pages ${pages[0]}… of an ${chip}`, async () => {
      const tag = newTag(chip);
      const rig = await rigWith(tag);
      assert.deepEqual((await rig.data(lock({ pages }))).lockedPages, pages);
      assert.match(tag.peek(page), expected);
      assert.deepEqual((await rig.data({ op: 'info' })).lockedPages, pages);
    });
  }

  it('names the pages that it would lock unasked', async () => {
    const tag = newTag('NTAG215');
    const error = await (await rigWith(tag)).refused(lock({ pages: [4, 16] }), 'BAD_REQUEST');
    assert.deepEqual([error.pages, tag.writes], [pagesFrom(17, 31), []]);
    assert.match(error.message, /17 to 31/);
  });

  for (const [chip, dynamic] of Object.entries({
    NTAG210: undefined,
    NTAG212: 'FF031F',
    NTAG213: 'FF0F3F',
    NTAG215: 'FF000F',
    NTAG216F: 'FF3F7F',
  })) {
    it(`makes an ${chip} read-only: the capability container first, and no reserved bit`, async () => {
      const { lastUser } = LAYOUTS[chip];
      const tag = newTag(chip);
      const rig = await rigWith(tag);
      assert.deepEqual((await rig.data(lock({ readOnly: true }))).lockedPages, pagesFrom(3, lastUser));
      assert.deepEqual([tag.peek(2).slice(4), tag.peek(3).slice(6), pagesWritten(tag)[0]], ['FFFF', '0F', 3]);
      if (dynamic)
        assert.ok(tag.commands.includes(`A2${(lastUser + 1).toString(16).toUpperCase()}${dynamic}00`));
      assert.equal((await rig.data({ op: 'info' })).readOnly, true);
      await rig.refused({ op: 'erase' }, 'LOCKED');
    });
  }

  it('makes a write that would meet a locked page LOCKED before any page changes', async () => {
    const tag = newTag().poke(0x28, '020000');
    const rig = await rigWith(tag);
    assert.deepEqual(
      (await rig.refused({ op: 'write', records: [text('z'.repeat(80))] }, 'LOCKED')).pages,
      [18, 19],
    );
    assert.deepEqual(tag.writes, []);
    await rig.data({ op: 'write', records: [text('short')] });
  });

  it('is LOCKED where a block-locking bit froze the lock bits', async () => {
    const tag = newTag();
    const rig = await rigWith(tag.poke(2, `${tag.peek(2).slice(0, 4)}0400`));
    assert.deepEqual((await rig.refused(lock({ readOnly: true }), 'LOCKED')).pages, pagesFrom(10, 15));
    assert.deepEqual(tag.writes, []);
    await rig.data(lock({ pages: [9] }));
  });

  it('locks the settings', async () => {
    const tag = newTag();
    const rig = await rigWith(tag);
    assert.match(
      await rig.warnings(lock({ config: true, dryRun: true })),
      /password open to anyone.*fromPage: 43/,
    );
    assert.equal((await rig.data(lock({ config: true }))).retap, true);
    assert.equal(tag.peek(0x2a).slice(0, 2), '40');
    await rig.refused({ op: 'configure', counter: true }, 'LOCKED');
    await rig.refused({ op: 'protect', newPassword: '11223344', confirm: true }, 'LOCKED');
  });
});
