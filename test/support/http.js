import { request } from 'node:http';

export const WEBSOCKET = {
  Connection: 'Upgrade',
  Upgrade: 'websocket',
  'Sec-WebSocket-Version': '13',
  'Sec-WebSocket-Key': 'AAAAAAAAAAAAAAAAAAAAAA==',
};

/** A request with any headers, `Host` included, which `fetch` would not send. A `body` is posted as JSON. */
export function ask(url, { headers, body, ...options } = {}) {
  const post = body !== undefined && { 'Content-Type': 'application/json' };
  const all = { method: post ? 'POST' : 'GET', headers: { ...post, ...headers }, agent: false, ...options };
  return new Promise((resolve, reject) => {
    const finish = ({ statusCode, headers }, text) => resolve({ status: statusCode, headers, text });
    request(url, all)
      .on('response', async (response) => finish(response, (await response.toArray()).join('')))
      .on('upgrade', (response, socket) => finish(response, void socket.destroy()))
      .on('error', reject)
      .end(typeof body === 'object' ? JSON.stringify(body) : body);
  });
}

export async function statusOf(url, headers) {
  return (await ask(url, { headers })).status;
}
