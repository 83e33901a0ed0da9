// The examples in docs/web.md, on a free port of loopback.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { startDaemonProcess } from '../support/daemon.js';
import { ask, statusOf } from '../support/http.js';
import { stopsAfter } from '../support/scratch.js';

const page = readFileSync(new URL('../../docs/web.md', import.meta.url), 'utf8');
const [withPassword, withProxy] = [...page.matchAll(/```yaml\n(.*?)```/gs)].map(([, text]) => parse(text));

describe('the page on the web page', () => {
  const using = stopsAfter();
  const start = async (options) => (await using(startDaemonProcess(options))).webUrl;
  const args = ['--reader', 'sim:', '--web', '127.0.0.1:0'];

  it('gives a command that serves it', async () => {
    const flags = /^ntag2mqtt run (.*)$/m.exec(page)[1].replace('8080', '0');
    assert.equal(await statusOf(`${await start({ args: flags.split(' ') })}api/overview`), 200);
  });

  it('gives a config that asks for the password', async () => {
    const url = await start({ args, config: withPassword, env: { WEB_PASSWORD: 'open sesame' } });
    assert.equal(await statusOf(`${url}api/overview`), 401);
    assert.equal((await ask(`${url}api/login`, { body: { password: 'open sesame' } })).status, 200);
  });

  it('gives a config that refuses all but the proxy', async () => {
    assert.equal(await statusOf(await start({ args, config: withProxy })), 403);
  });
});
