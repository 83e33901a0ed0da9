import assert from 'node:assert/strict';
import { chmodSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { systemClock as clock } from '#daemon/base/clock.js';
import { checkDataDirectory, checkSecretFiles } from '#daemon/cli/doctor/files.js';
import { serve, SimField, SimPn532 } from '#daemon/sim/index.js';
import { ntag213, UID } from '../../readers/support.js';
import { runCli } from '../../support/daemon.js';
import { scratchFolder, stopsAfter } from '../../support/scratch.js';

describe('doctor', () => {
  const stopLater = stopsAfter();
  let folder;
  beforeEach(async () => (folder = (await stopLater(scratchFolder())).path));

  function write(name, text, mode) {
    const path = join(folder, name);
    writeFileSync(path, text);
    chmodSync(path, mode);
    return path;
  }

  describe('--tag', () => {
    async function doctor(field, args = [], quirks = {}) {
      const { url, close } = await serve(new SimPn532(field, { clock, ...quirks }).open);
      await stopLater({ stop: close });
      const settings = { readers: { door: { url, autoKey: 'k' } }, keys: { k: { password: '11223344' } } };
      const config = write('config.json', JSON.stringify(settings), 0o600);
      const common = ['--config', config, '--listen-port', '0', '--data-dir', join(folder, 'data')];
      const result = await runCli(['doctor', '--tag', '--json', ...common, ...args]);
      const found = JSON.parse(result.stdout).findings.filter(({ name }) => name === 'door');
      return { ...result, said: found.map(({ status, message }) => `${status}: ${message}`).join('\n') };
    }

    it('reports on a tag and a clone reader with no UID or content, sending no password and no write', async () => {
      const field = new SimField();
      const tag = field.place(ntag213().poke(4, 'C0FFEE11').poke(0x29, '04000004 00000000 11223344'));
      const quirks = { noFastRead: true, registers: 'ignored' };
      const { status, said, stdout, stderr } = await doctor(field, ['--log-level', 'trace'], quirks);
      assert.match(said, /^ok: GET_VERSION: 0004040201000F03$/m);
      assert.match(said, /^warning: FAST_READ does not get through/m);
      assert.equal(said.match(/^warning: The chip's CRC/gm).length, 1);
      assert.doesNotMatch(stdout, new RegExp(`${UID.slice(0, 6)}|C0FFEE|11223344`));
      assert.match(stderr, /"direction":"received","hex":"0000FF06FAD50332010607E800"/);
      assert.deepEqual(
        [status, tag.commands.filter((hex) => /^(1B|A2|A0)/.test(hex)), existsSync(join(folder, 'data'))],
        [0, [], false],
      );
    });

    it("exits with 1, and gives the chip's status, when a command fails", async () => {
      const field = new SimField();
      field.place(ntag213());
      field.faults.choose = ([code]) => (code === 0x3c ? { fault: 'damageAnswer' } : undefined);
      const { status, said } = await doctor(field);
      assert.match(said, /^problem: READ_SIG: .*wrong CRC/m);
      assert.equal(status, 1);
    });

    it('exits with 1 when no tag comes', async () => {
      const { status, said } = await doctor(new SimField(), ['--timeout', '100']);
      assert.match(said, /^problem: No tag/m);
      assert.equal(status, 1);
    });
  });

  describe('on files that others can read', () => {
    const remarks = async (config, mode = 0o644) =>
      (await checkSecretFiles(write('config.yaml', config, mode))).map(({ message }) => message).join('\n');

    it('remarks on a config only if it holds a secret', async () => {
      for (const config of [
        'keys: {a: {secret: hunter2}}',
        'keys: {a: {password: {text: "11223344"}}}',
        'mqtt: {password: hunter2}',
        'mqtt: {url: "mqtt://nfc:hunter2@localhost"}',
        'web: {password: hunter2}',
      ]) {
        assert.match(await remarks(config), /^Other users can read .*config.yaml, .*chmod o-r \S+$/, config);
        assert.equal(await remarks(config, 0o640), '');
      }
      assert.equal(await remarks('mqtt: {url: "mqtt://localhost", password: {env: PASSWORD}}'), '');
    });

    it('remarks on a file that a secret is taken from', async () => {
      write('secret', 'hunter2', 0o644);
      assert.match(await remarks('keys: {a: {secret: {file: secret}}}'), /^Other users can read \S+secret,/);
    });

    it('remarks on the data directory', async () => {
      const data = join(folder, 'data');
      mkdirSync(data);
      for (const [mode, status] of [
        [0o755, 'warning'],
        [0o700, 'ok'],
      ]) {
        chmodSync(data, mode);
        assert.equal((await checkDataDirectory(data)).status, status);
      }
    });
  });
});
