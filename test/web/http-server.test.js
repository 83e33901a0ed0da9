import assert from 'node:assert/strict';
import { ServerResponse } from 'node:http';
import { GuardedServer } from '#daemon/base/http-server.js';
import { listen } from '#daemon/base/listen.js';
import { statusOf, WEBSOCKET } from '../support/http.js';
import { stopsAfter } from '../support/scratch.js';

describe('the guard of every HTTP server', () => {
  const using = stopsAfter();

  async function serve(hasLogin) {
    const server = new GuardedServer(() => hasLogin)
      .on('request', (_, response) => response.end())
      .on('upgrade', (_, socket) => socket.end('HTTP/1.1 200 OK\r\n\r\n'));
    const { authority, close } = await listen(server, { host: '127.0.0.1', port: 0 }, {});
    await using({ stop: close });
    return `http://${authority}`;
  }

  // The headers, then the status without a login and with one.
  const cases = [
    [{}, 200, 200],
    [{ Host: 'localhost:8080', Origin: 'http://localhost:8080' }, 200, 200],
    [{ Host: '[::1]:8080' }, 200, 200],
    [{ Origin: 'https://other.example' }, 403, 403],
    [{ Origin: 'null' }, 403, 403],
    [{ Origin: '' }, 403, 403],
    [{ Host: 'localhost:8080', Origin: 'http://localhost:8081' }, 403, 403],
    [{ Host: 'nfc.example', Origin: 'http://nfc.example' }, 403, 200],
    [{ Host: 'nfc.example:443', Origin: 'https://nfc.example' }, 403, 200],
    [{ Host: '127.0.0.1.other.example' }, 403, 200],
    [{ 'X-Forwarded-Host': 'nfc.example', Origin: 'https://nfc.example' }, 403, 200],
    [{ 'X-Forwarded-Host': 'nfc.example', Origin: 'https://other.example' }, 403, 403],
  ];
  for (const [headers, ...expected] of cases) {
    it(`answers ${expected.join(' or ')} to ${JSON.stringify(headers)}, as a request and as a WebSocket`, async () => {
      const urls = [await serve(false), await serve(true)];
      for (const kind of [{}, WEBSOCKET]) {
        const statuses = await Promise.all(urls.map((url) => statusOf(url, { ...kind, ...headers })));
        assert.deepEqual(statuses, expected);
      }
    });
  }

  it('beyond loopback, takes addresses and private names, but no public name', () => {
    const admits = (host) => {
      const request = { headers: { host }, socket: { localAddress: '192.0.2.7' } };
      const response = new ServerResponse(request);
      new GuardedServer().emit('request', request, response);
      return response.statusCode === 200;
    };
    const own = ['192.0.2.7:9100', '[2001:db8::7]', 'pi:9100', 'pi.local', 'pi.home.arpa', 'localhost'];
    assert.deepEqual([...own, 'other.example', 'local.example', 'example.', ''].filter(admits), own);
  });
});
