import { randomBytes } from 'node:crypto';
import { Topics } from '../../api/topics.js';
import { pause, systemClock as clock } from '../../base/clock.js';
import { messageOf, NtagError } from '../../base/errors.js';
import {
  closeConnection,
  connectToBroker,
  explainBrokerError,
  explainUnheard,
  redactUrl,
} from '../../client/connection.js';
import { DeniedTopics } from '../../client/denied-topics.js';
import type { Config } from '../../config/settings.js';
import { BrokerSession } from '../../mqtt/broker-session.js';
import { startEmbeddedBroker } from '../../mqtt/embedded-broker.js';
import { EMBEDDED_BROKER_WARNING } from '../../mqtt/home-assistant/settings.js';
import type { BrokerSettings } from '../../mqtt/reconnector.js';
import { ok, problem, warning, type Verdict } from './finding.js';

/** Only a broker that the user named is contacted. */
export async function checkBroker(config: Config): Promise<Verdict> {
  const { mqtt, homeAssistant } = config;
  if (mqtt.url !== undefined) return tryBroker({ ...mqtt, url: mqtt.url }, config);
  const verdict = await tryListening(config);
  if (!homeAssistant.enabled || verdict.status === 'problem') return verdict;
  return warning(`${EMBEDDED_BROKER_WARNING} ${verdict.message}`);
}

/** Under a client id of its own, so that a running daemon is not thrown off. */
async function tryBroker(broker: BrokerSettings, config: Config): Promise<Verdict> {
  const clientId = `${broker.clientId ?? 'ntag2mqtt'}-${randomBytes(4).toString('hex')}`;
  const client = connectToBroker(broker, { clientId, protocolVersion: broker.version === 5 ? 5 : 4 });
  try {
    await new Promise((resolve, reject) =>
      client.on('connect', resolve).on('error', reject).on('close', reject),
    );
    const session = new BrokerSession(client, {
      timeoutMs: broker.timeout,
      clock,
      denied: new DeniedTopics(clock),
    });
    return await tryTopics(session, config, `${redactUrl(broker.url)} accepts the login`);
  } catch (error) {
    const ownId =
      broker.clientId === undefined
        ? ''
        : ` This check uses the client id ${clientId}, which the broker may not allow.`;
    return problem(explainBrokerError(broker, error, { wasWelcomed: false }) + ownId);
  } finally {
    await closeConnection(client);
  }
}

/** Many brokers drop a denied message without a word, so only one that comes back shows that the topic works. */
async function comesBack(session: BrokerSession, topic: string, waitMs: number): Promise<boolean> {
  const heard = new AbortController();
  const granted = await session.subscribe(topic, ({ retain }) => retain || heard.abort());
  if (granted && (await session.publish(topic, 'doctor'))) await pause(clock, waitMs, heard.signal);
  return heard.signal.aborted;
}

async function tryTopics(session: BrokerSession, config: Config, login: string): Promise<Verdict> {
  const { name, mqtt, homeAssistant, readers, fieldDetectors } = config;
  const topics = new Topics(mqtt.baseTopic);
  // A running daemon answers a probe with its statuses, and does nothing else.
  const probe = topics.probe(name);
  const withDots = [...readers, ...fieldDetectors].filter((device) => device.name.includes('.'));
  for (const topic of [probe, ...withDots.map((device) => `${probe}/${device.name}`)]) {
    if (!(await comesBack(session, topic, mqtt.timeout / 2)))
      return problem(`${login}. ${explainUnheard(topic)}`);
  }

  const commands = topics.everyDevice(name, 'command');
  if (!(await session.subscribe(commands)))
    return problem(`${login}, but does not let this user read ${commands}. Check its ACL.`);
  if (homeAssistant.enabled && !(await session.subscribe(homeAssistant.statusTopic))) {
    return warning(
      `${login}, but does not let this user read ${homeAssistant.statusTopic}, and may deny discovery too. Check its ACL.`,
    );
  }
  return ok(`${login}, and passes on this bridge's messages.`);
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
