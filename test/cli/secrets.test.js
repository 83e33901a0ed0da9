import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { lift, place, READER, startHall } from '../support/hall.js';
import { stopsAfter } from '../support/scratch.js';

const SITE_SECRET = 'correct horse battery staple';
const SECRETS = {
  'the broker password': 'broker-hunter2',
  'the site secret': SITE_SECRET,
  'the password derived from it': '0174CA1E',
  'a named password': 'C0FFEE11',
  "a command's password": 'DEC0DE22',
  'a wrong password': 'BADBAD33',
};

/** Hex with or without separators, and bytes as JSON shows a buffer. */
function spellings(secret) {
  if (!/^[0-9A-F]+$/.test(secret)) return new RegExp(secret);
  const bytes = secret.match(/../g);
  const numbers = bytes.map((byte) => parseInt(byte, 16)).join(',(?:"\\d+":)?');
  return new RegExp(`${bytes.join('[ :-]?')}|${numbers}`, 'i');
}

describe('secrets', () => {
  const using = stopsAfter();

  it('show in no log line, event, result, status, metric or stored file, even at debug level', async () => {
    const login = { username: 'nfc', password: SECRETS['the broker password'] };
    const config = {
      mqtt: login,
      readers: { main: { url: 'sim:', autoKey: 'site', allow: ['raw', 'irreversible'] } },
      keys: { site: { secret: { env: 'SITE' } }, guest: { password: 'C0FFEE11' } },
      homeAssistant: { enabled: true },
      metrics: { port: 0 },
      log: { level: 'debug' },
    };
    const { daemon, mqtt } = await startHall(using, config, {
      env: { SITE: SITE_SECRET },
      clientOptions: login,
    });
    const expect = async (outcome, command) => {
      const { error } = await mqtt.send(READER, command);
      assert.equal(error?.code ?? 'ok', outcome, JSON.stringify([command, error]));
    };

    await place(mqtt, { chip: 'NTAG213' });
    await expect('ok', { op: 'protect', newPassword: 'DEC0DE22', dryRun: true });
    await expect('ok', { op: 'writePages', page: 43, hex: 'DEC0DE22', dryRun: true });
    await expect('ok', { op: 'protect', newKey: 'site', access: 'readWrite' });
    await lift(mqtt);
    assert.equal((await place(mqtt)).authenticated, true);
    await expect('ok', { op: 'protect', key: 'site', newKey: 'guest' });
    await expect('AUTH_FAILED', { op: 'auth', password: 'BADBAD33' });
    await expect('ok', {
      op: 'sequence',
      key: 'guest',
      steps: [{ op: 'dump' }, { op: 'protect', newPassword: 'DEC0DE22' }],
    });
    await expect('ok', { op: 'raw', hex: '1BDEC0DE22' });
    await expect('BAD_REQUEST', { op: 'auth', password: 'DEC0DE22FF' });
    await expect('BAD_REQUEST', { op: 'auth', key: 'DEC0DE22' });
    await mqtt.publish(`${READER}/command`, '{"op":"auth","password":DEC0DE22}');
    await expect('ok', { op: 'unprotect', password: 'DEC0DE22' });
    await lift(mqtt);

    const metrics = await (await fetch(/http:[^"]+/.exec(daemon.log())[0])).text();
    const { stdout, stderr } = await daemon.kill('SIGTERM');
    assert.match(stderr, /"level":"debug"/);
    const files = readdirSync(daemon.dataDir, { recursive: true, withFileTypes: true }).filter((entry) =>
      entry.isFile(),
    );
    const outputs = {
      log: stdout + stderr,
      topics: JSON.stringify(mqtt.messages.filter(({ topic }) => !topic.endsWith('/command'))),
      files: files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'utf8')).join(),
      metrics,
    };
    for (const [where, text] of Object.entries(outputs)) {
      for (const [what, secret] of Object.entries(SECRETS)) {
        assert.equal(spellings(secret).exec(text)?.[0], undefined, `${what} is in the ${where}`);
      }
    }
  });
});
