import { createServer } from 'node:net';
import { closeConnection, connectToBroker, explainBrokerError, redactUrl } from '../../api/connection.js';
import { messageOf, NtagError } from '../../api/errors.js';
import type { BrokerSettings } from '../../mqtt/connection.js';
import { DEFAULT_PORT } from '../../mqtt/embedded-broker.js';
import { listen } from '../../mqtt/listen.js';
import type { Config } from '../config.js';
import { ok, problem, warning, type Verdict } from './finding.js';

/** Only a broker that the user named is contacted. */
export function checkBroker({ mqtt, listen: { host, port = DEFAULT_PORT } }: Config): Promise<Verdict> {
  return mqtt.url === undefined ? tryListening(host, port) : tryLogin({ ...mqtt, url: mqtt.url });
}

/** Under a random client id, so that a running daemon is not thrown off. Nothing is published. */
async function tryLogin(broker: BrokerSettings): Promise<Verdict> {
  const client = connectToBroker(broker, {
    protocolVersion: broker.version === 5 ? 5 : 4,
    reconnectPeriod: 0,
  });
  try {
    await new Promise((resolve, reject) => {
      client.on('connect', resolve).on('error', reject);
      client.on('close', () => reject(new Error('ECONNRESET')));
    });
    return ok(`${redactUrl(broker.url)} accepts the login.`);
  } catch (error) {
    return problem(explainBrokerError(broker.url, error));
  } finally {
    await closeConnection(client);
  }
}

async function tryListening(host: string, port: number): Promise<Verdict> {
  const cure =
    'That is as it should be if ntag2mqtt is running. If it is another broker, name it with --broker.';
  try {
    const server = await listen(createServer(), { host, port }, { what: 'The embedded broker', cure });
    await server.close();
    return ok(`None is named, so the embedded one will listen on ${server.authority}.`);
  } catch (error) {
    return (NtagError.from(error).details.reason === 'port-taken' ? warning : problem)(messageOf(error));
  }
}
