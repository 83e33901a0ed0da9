// libnfc is the judge of the simulator: programs that we did not write must take it for a PN532 with a tag.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { toHex } from '#daemon/base/bytes.js';
import { systemClock } from '#daemon/base/clock.js';
import { SimField, SimOtherCard, SimPn532, SimTag } from '#daemon/sim/index.js';
import { needsPrograms } from '../support/outside.js';
import { ptyFor } from '../support/pty.js';
import { until } from '../support/wait.js';

const uid = '04E141124C2880';

describe('libnfc with the simulator', function () {
  this.timeout(60000);
  needsPrograms('socat', 'nfc-list', 'nfc-mfultralight', 'nfc-anticol', 'nfc-poll');
  let field, pn532, pty, folder, file;

  beforeEach(async () => {
    field = new SimField();
    pn532 = new SimPn532(field, { clock: systemClock });
    pty = await ptyFor(pn532.open);
    folder = await mkdtemp(join(tmpdir(), 'ntag2mqtt-libnfc-'));
    file = join(folder, 'dump.mfd');
  });

  afterEach(async () => {
    await pty.close();
    await rm(folder, { recursive: true });
  });

  /** Gives what the program printed, whatever its exit status. It may open no device but ours. */
  async function libnfc(program, args = [], answers = '') {
    const env = { ...process.env, LIBNFC_DEVICE: `pn532_uart:${pty.path}`, LIBNFC_AUTO_SCAN: 'false' };
    const running = promisify(execFile)(program, args, { env });
    running.child.stdin.on('error', () => {}).end(answers);
    const { stdout, stderr } = await running.catch((failure) => failure);
    return stdout + stderr;
  }

  /** Declines to write the CC, the lock bytes, the dynamic lock bytes and the UID. */
  const write = (...args) => libnfc('nfc-mfultralight', ['w', file, ...args], 'n\nn\nn\nn\n');

  it('lists a tag, polling for every kind of card', async () => {
    field.place(new SimTag({ chip: 'NTAG213', uid }));
    const output = await libnfc('nfc-list');
    assert.match(output, /1 ISO14443A passive target/);
    assert.match(output, /ATQA \(SENS_RES\): 00 {2}44/);
    assert.match(output, /UID \(NFCID1\): 04 {2}e1 {2}41 {2}12 {2}4c {2}28 {2}80/);
    assert.match(output, /SAK \(SEL_RES\): 00/);
    assert.equal(output.match(/passive target/g).length, 1);
  });

  it('lists three cards at once', async () => {
    for (const chip of ['NTAG210', 'NTAG215', 'NTAG216F']) field.place(new SimTag({ chip }));
    assert.match(await libnfc('nfc-list', ['-t', '1']), /3 ISO14443A passive target/);
  });

  for (const [kind, name] of [
    ['classic', /MIFARE Classic 1K/],
    ['desfire', /MIFARE DESFire/],
    ['phone', /Random UID/],
  ]) {
    it(`recognises a ${kind} card`, async () => {
      field.place(new SimOtherCard({ kind }));
      assert.match(await libnfc('nfc-list', ['-v', '-t', '1']), name);
    });
  }

  it('polls for a tag that comes later, and sees it leave', async () => {
    const output = libnfc('nfc-poll');
    await until(() => pn532.trace.some(({ command }) => command.startsWith('D460')));
    const tag = field.place(new SimTag({ chip: 'NTAG213', uid }));
    await until(() => tag.commands.length > 1);
    field.lift();
    assert.match(await output, /04 {2}e1 {2}41 {2}12 {2}4c {2}28 {2}80[^]*done/);
  });

  it('runs the anticollision itself, with its own CRCs and check bytes', async () => {
    field.place(new SimTag({ chip: 'NTAG213', uid }));
    const output = await libnfc('nfc-anticol');
    assert.match(output, /UID: 04e141124c2880\s+ATQA: 0044\s+SAK: 00/);
    assert.doesNotMatch(output, /WARNING/);
  });

  for (const [chip, userBytes, pages] of [
    ['NTAG213', 144, 45],
    ['NTAG215', 504, 135],
    ['NTAG216', 888, 231],
  ]) {
    it(`identifies, dumps and writes an ${chip}`, async () => {
      const tag = field.place(new SimTag({ chip, uid }).poke(8, 'C0FFEE00'));
      const output = await libnfc('nfc-mfultralight', ['r', file]);
      assert.match(output, RegExp(`NTAG Type: ${chip} \\(${userBytes} user bytes\\)`));
      assert.match(output, RegExp(`Done, ${pages} of ${pages} pages read`));
      const dump = await readFile(file);
      assert.equal(toHex(dump), tag.peek(0, pages - 2) + '00'.repeat(8));

      await writeFile(file, dump.fill(0x5a, 16, 16 + userBytes));
      assert.match(await write(), /0 pages failed/);
      assert.equal(tag.peek(4, userBytes / 4), '5A'.repeat(userBytes));
    });
  }

  it('dumps a first Ultralight, which does not answer GET_VERSION', async () => {
    const tag = field.place(new SimTag({ chip: 'Ultralight' }));
    assert.match(await libnfc('nfc-mfultralight', ['r', file]), /Done, 16 of 16 pages read/);
    assert.equal(toHex(await readFile(file)), tag.peek(0, 16));
  });

  describe('on a tag with a password', () => {
    let tag;
    beforeEach(() => {
      tag = new SimTag({ chip: 'NTAG213' })
        .poke(8, 'C0FFEE00')
        .poke(0x29, '04000004 80000000 11223344 AABB0000');
      field.place(tag);
    });

    it('reads only the open pages without it', async () => {
      assert.match(await libnfc('nfc-mfultralight', ['r', file]), /Done, 4 of 45 pages read/);
    });

    it('is refused with a wrong one', async () => {
      assert.match(
        await libnfc('nfc-mfultralight', ['r', file, '--pw', '11223345']),
        /Done, 0 of 45 pages read/,
      );
      assert.equal(tag.wrongPasswords, 1);
    });

    it('gets the PACK, dumps and writes with the right one', async () => {
      assert.match(await libnfc('nfc-mfultralight', ['r', file, '--pw', '11223344']), /PACK: aabb/);
      const dump = await readFile(file);
      assert.equal(toHex(dump.subarray(32, 36)), 'C0FFEE00');

      await writeFile(file, dump.fill(0x5a, 32, 36));
      assert.match(await write('--pw', '11223344'), /0 pages failed/);
      assert.equal(tag.peek(8), '5A5A5A5A');
    });
  });
});
