import assert from 'node:assert/strict';
import { Access } from '#daemon/app/web/access.js';
import { serveWeb } from '#daemon/app/web/server.js';
import { silentLog } from '#daemon/base/log.js';
import { startDaemonProcess } from '../support/daemon.js';
import { ask, statusOf } from '../support/http.js';
import { connectTo } from '../support/mqtt-client.js';
import { stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';

const password = 'open sesame';
const requestFor = (command, name = 'door') => ({ connection: 'daemon', bridge: 'hall', name, command });

describe("the web page's server", () => {
  const [usingOnce, using] = [stopsAfter(after), stopsAfter()];
  let daemon, mqtt;

  before(async () => {
    const readers = { door: { url: 'sim:' }, kiosk: { url: 'sim:', readOnly: true } };
    daemon = await usingOnce(startDaemonProcess({ config: { readers } }));
    mqtt = await usingOnce(connectTo(daemon.brokerUrl));
    await Promise.all(Object.keys(readers).map((name) => mqtt.state(`ntag2mqtt/hall/reader/${name}`)));
  });

  async function serve(settings) {
    const web = await serveWeb(
      { host: '127.0.0.1', port: 0, trustedProxies: [], ...settings },
      { url: daemon.brokerUrl, bridge: 'hall' },
      silentLog,
    );
    await using({ stop: () => web.close() });
    return `http://${web.authority}/`;
  }

  const json = async (url, options) => JSON.parse((await ask(url, options)).text);

  async function serveOpen() {
    const url = await serve();
    await until(async () => (await json(`${url}api/overview`)).connections[0].simulators.length === 2);
    return url;
  }

  it('serves its own files under any prefix, with a policy that allows nothing else', async () => {
    const url = await serve();
    const { status, headers } = await ask(`${url}any/prefix/`);
    assert.equal(status, 200);
    assert.match(headers['content-security-policy'], /^default-src 'none'; script-src 'self';/);
    assert.doesNotMatch(headers['content-security-policy'], /unsafe|\*/);
    const paths = ['a/page.js', 'a/api/overview', 'package.json', '..%2Fpackage.json', 'api/command'];
    assert.deepEqual(await Promise.all(paths.map((path) => statusOf(url + path))), [200, 200, 404, 404, 404]);
  });

  it('refuses a foreign Origin always, and a foreign Host where it has no login', async () => {
    const statuses = async (url) => [
      await statusOf(url, { Origin: 'https://other.example' }),
      await statusOf(url, { Host: 'nfc.example' }),
    ];
    assert.deepEqual(await statuses(await serve()), [403, 403]);
    assert.deepEqual(await statuses(await serve({ password })), [403, 200]);
  });

  it('tells nothing before the login, and nothing after the logout', async () => {
    const url = await serve({ password });
    const tried = async (Cookie = '') => [
      await statusOf(`${url}api/overview`, { Cookie }),
      (await ask(`${url}api/command`, { headers: { Cookie }, body: requestFor({ op: 'list' }) })).status,
    ];
    assert.deepEqual(await tried(), [401, 401]);
    assert.deepEqual(await tried('ntag2mqtt-hall=0123'), [401, 401]);
    for (const body of [{}, { password: '' }, { password: [password] }, 'null']) {
      assert.equal((await ask(`${url}api/login`, { body })).status, 401);
    }

    const [setCookie] = (await ask(`${url}api/login`, { body: { password } })).headers['set-cookie'];
    assert.match(setCookie, /^ntag2mqtt-hall=[\da-f]{64}; Max-Age=2592000; HttpOnly; SameSite=Strict$/);
    const [Cookie] = setCookie.split(';');
    await until(async () => (await tried(`other=1; ${Cookie}`)).join() === '200,200');
    await ask(`${url}api/logout`, { headers: { Cookie }, body: {} });
    assert.deepEqual(await tried(Cookie), [401, 401]);
  });

  it('counts wrong passwords that arrive at once', async () => {
    const url = await serve({ password });
    const logIn = async (password) => (await ask(`${url}api/login`, { body: { password } })).status;
    const statuses = await Promise.all([...'abcdefg'].map(logIn));
    assert.deepEqual(statuses.sort(), [401, 401, 401, 401, 401, 429, 429]);
    assert.equal(await logIn(password), 429);
  });

  it('lets a trusted proxy in by its address alone, and nobody else without the password', async () => {
    const headers = { Host: 'ha.example', Origin: 'https://ha.example', 'X-Forwarded-For': '127.0.0.2' };
    const statusWith = async (settings, sent) => statusOf(`${await serve(settings)}api/overview`, sent);
    assert.equal(await statusWith({ trustedProxies: ['127.0.0.1'] }, headers), 200);
    assert.equal(await statusWith({ trustedProxies: ['127.0.0.1'], password }, headers), 200);
    assert.equal(
      await statusWith({ trustedProxies: ['127.0.0.2'] }, { 'X-Forwarded-For': '127.0.0.2' }),
      403,
    );
    assert.equal(await statusWith({ trustedProxies: ['127.0.0.2'], password }, headers), 401);
  });

  it('is held by a read-only reader and by the guard, like any client', async () => {
    const url = await serveOpen();
    const send = (command, name) => json(`${url}api/command`, { body: requestFor(command, name) });
    for (const name of ['door', 'kiosk']) await send({ op: 'place' }, name);
    assert.equal((await send({ op: 'erase' }, 'kiosk')).error.code, 'NOT_ALLOWED');
    assert.equal((await send({ op: 'lock', readOnly: true, confirm: true })).error.code, 'NOT_ALLOWED');
    await send({ op: 'lift' });
  });

  it('refuses what is no command, and the other bridges of its broker', async () => {
    await mqtt.publish('ntag2mqtt/vault/status', { state: 'online', version: '0.2.0' }, { retain: true });
    const url = await serveOpen();
    const post = async (body, headers) => (await ask(`${url}api/command`, { body, headers })).status;
    assert.equal(await post('{'), 400);
    assert.equal(await post(requestFor({ op: 'list' }), { 'Content-Type': 'text/plain' }), 415);
    assert.equal(await post({ filler: 'x'.repeat(100_000) }), 413);
    assert.equal(await post({ ...requestFor({ op: 'list' }), bridge: 'vault' }), 400);
    assert.doesNotMatch((await ask(`${url}api/overview`)).text, /vault/);
  });

  it('cancels a waiting write when its page goes', async () => {
    const url = await serveOpen();
    const gone = new AbortController();
    const body = requestFor({ id: 'left', op: 'erase', uid: '04B00000000001', timeout: 60_000 });
    const sent = ask(`${url}api/command`, { body, signal: gone.signal });
    await mqtt.first('ntag2mqtt/hall/reader/door/status', ({ waiting }) => waiting === 1);
    gone.abort();
    await assert.rejects(sent);
    const { error } = await mqtt.first('ntag2mqtt/hall/reader/door/result', ({ id }) => id === 'left');
    assert.equal(error.code, 'CANCELLED');
  });
});

describe("the web page's login, over time", () => {
  let nowMs, access;
  const from = (remoteAddress, headers = {}) => ({ socket: { remoteAddress }, headers });

  beforeEach(() => {
    nowMs = 0;
    const settings = { host: '::', password, trustedProxies: ['192.0.2.9'] };
    access = new Access(settings, 'session', { elapsed: () => nowMs });
  });

  it('allows 30 wrong passwords a minute from all addresses together', () => {
    for (let n = 0; n < 30; n++)
      assert.throws(() => access.logIn(from(`2001:db8::${n}`), 'x'), { status: 401 });
    assert.throws(() => access.logIn(from('192.0.2.1'), password), { status: 429 });
    nowMs = 60_000;
    assert.match(access.logIn(from('192.0.2.1', { origin: 'https://nfc.example' }), password), /; Secure$/);
  });

  it('ends a session after 30 days', () => {
    const request = from('192.0.2.1', { cookie: access.logIn(from('192.0.2.1'), password).split(';')[0] });
    assert.equal(access.mayUse(request), true);
    nowMs = 30 * 86_400_000;
    assert.equal(access.mayUse(request), false);
  });

  it('knows an IPv4 proxy on an IPv6 socket, and lets nobody in beyond loopback with no login at all', () => {
    assert.equal(access.mayUse(from('::ffff:192.0.2.9')), true);
    assert.equal(new Access({ host: '::', trustedProxies: [] }, 'session', {}).mayUse(from('::1')), false);
  });
});
