// libnfc must take the simulated NTAG 424 for an ISO 14443-4 card, and carry APDUs to it.
import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { systemClock } from '#daemon/base/clock.js';
import { SimField, SimPn532 } from '#daemon/sim/index.js';
import { TagCommands } from '#daemon/type4/tag-commands.js';
import { needsPrograms } from '../support/outside.js';
import { ptyFor } from '../support/pty.js';
import { bytes, FACTORY_KEY, hex, new424, UID } from '../type4/helpers.js';

describe('libnfc with a simulated NTAG 424', function () {
  this.timeout(60000);
  needsPrograms('socat', 'nfc-list', 'nfc-relay-picc');
  let tag, pty, env;

  beforeEach(async () => {
    const field = new SimField();
    tag = field.place(new424());
    pty = await ptyFor(new SimPn532(field, { clock: systemClock }).open);
    // It may open no device but ours.
    env = { ...process.env, LIBNFC_DEVICE: `pn532_uart:${pty.path}`, LIBNFC_AUTO_SCAN: 'false' };
  });
  afterEach(() => pty.close());

  it('lists it with the ATQA, SAK and ATS of its datasheet', async () => {
    const { stdout } = await promisify(execFile)('nfc-list', ['-v', '-t', '1'], { env });
    assert.match(stdout, /ATQA \(SENS_RES\): 03 +44/);
    assert.match(stdout, /UID \(NFCID1\): 04 +95 +8c +aa +5c +5e +80/);
    assert.match(stdout, /SAK \(SEL_RES\): 20/);
    assert.match(stdout, /ATS: 77 +77 +71 +02 +80/);
    assert.match(stdout, /Max Frame Size accepted by PICC: 128 bytes/);
    assert.match(stdout, /Frame Waiting Time: 38.66 ms/);
  });

  it('carries an authentication, and a write and a read that need chaining', async () => {
    // With -i, the program takes APDUs for its reader on descriptor 3, and gives their answers on 4.
    const child = spawn('nfc-relay-picc', ['-i', '-q'], {
      env,
      stdio: ['ignore', 'ignore', 'ignore', 'pipe', 'pipe'],
    });
    const closed = once(child, 'close');
    const lines = createInterface({ input: child.stdio[4] })[Symbol.asyncIterator]();
    async function exchangeApdu(apdu) {
      child.stdio[3].write(`#C-APDU ${hex([0, apdu.length])}: ${hex(apdu).replace(/../g, '$& ')}\n`);
      for (let line = await lines.next(); !line.done; line = await lines.next())
        if (line.value.startsWith('#R-APDU')) return bytes(line.value.split(':')[1].replaceAll(' ', ''));
    }
    try {
      const commands = new TagCommands({ exchangeApdu });
      assert.equal(hex((await commands.getVersion()).subarray(14, 21)), UID);
      await commands.selectApplication();
      await commands.authenticate(3, bytes(FACTORY_KEY));
      const data = Uint8Array.from({ length: 128 }, (_, index) => index);
      await commands.writeData(3, 0, data, 'full');
      assert.equal(hex(tag.files[2].data), hex(data));
      assert.deepEqual(await commands.readData(3, 0, 128, 'full'), data);
    } finally {
      child.kill('SIGKILL');
      await closed;
    }
  });
});
