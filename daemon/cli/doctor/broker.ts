import { closeConnection, connectToBroker, explainBrokerError, redactUrl } from '../../client/connection.js';
import { messageOf, NtagError } from '../../base/errors.js';
import type { BrokerSettings } from '../../mqtt/reconnector.js';
import { startEmbeddedBroker } from '../../mqtt/embedded-broker.js';
import type { Config } from '../../config/settings.js';
import { ok, problem, warning, type Verdict } from './finding.js';

/** Only a broker that the user named is contacted. */
export function checkBroker(config: Config): Promise<Verdict> {
  const { mqtt } = config;
  return mqtt.url === undefined ? tryListening(config) : tryLogin({ ...mqtt, url: mqtt.url });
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

async function tryListening({ listen, mqtt }: Config): Promise<Verdict> {
  try {
    const broker = await startEmbeddedBroker(listen, mqtt);
    await broker.close();
    return ok(`None is named, and the embedded one can listen at ${broker.url}`);
  } catch (error) {
    if (NtagError.from(error).details.reason !== 'port-taken') return problem(messageOf(error));
    return warning(`${messageOf(error)} If that is ntag2mqtt running, all is well.`);
  }
}
