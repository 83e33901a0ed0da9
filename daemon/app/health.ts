import { GuardedServer } from '../base/http-server.js';
import { listen, type Listening } from '../base/listen.js';
import type { Bridge } from '../mqtt/bridge.js';

/** For a container's health check, so only on loopback: 200 while taps can get through, else 503 with the reasons. */
export function serveHealth(port: number, bridge: Bridge): Promise<Listening> {
  const server = new GuardedServer().on('request', (_, response) => {
    const { reader, field } = bridge.context.devices;
    const offline = [...reader, ...field].filter(({ status }) => status.state !== 'online');
    const problems = [
      ...(bridge.connected ? [] : ['The broker is away.']),
      ...offline.map(({ name }) => `"${name}" is offline.`),
    ];
    response.writeHead(problems.length > 0 ? 503 : 200, { 'Content-Type': 'text/plain' });
    response.end(`${problems.join('\n') || 'ok'}\n`);
  });
  return listen(
    server,
    { host: '127.0.0.1', port },
    { what: 'The health check', fix: 'Choose another --health-port.' },
  );
}
