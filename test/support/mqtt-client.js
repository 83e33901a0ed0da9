import { randomUUID } from 'node:crypto';
import mqtt from 'mqtt';
import { until } from './wait.js';

function parse(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** A plain MQTT client that shares no code with ours, and records all that it hears. Options go to MQTT.js. */
export async function connectTo(url, { filter = '#', ...options } = {}) {
  const client = mqtt.connect(url, { reconnectPeriod: 100, ...options });
  const messages = [];
  client.on('message', (topic, bytes, { retain, qos, properties }) => {
    messages.push({ topic, payload: parse(bytes.toString()), retain, qos, properties });
  });
  client.on('connect', () => client.stream.setNoDelay?.(true));
  try {
    await new Promise((resolve, reject) => client.once('connect', resolve).once('error', reject));
    await client.subscribeAsync(filter, { qos: 1 });
  } catch (error) {
    client.end(true);
    throw error;
  }

  const watcher = {
    client,
    messages,
    /** The payloads so far on one topic. */
    on: (topic) => messages.filter((message) => message.topic === topic).map(({ payload }) => payload),
    /** The first payload on a topic, past or future, that passes the test. */
    async first(topic, test = () => true) {
      const find = () => messages.find((message) => message.topic === topic && test(message.payload));
      return (await until(find, `${topic} with ${test}`)).payload;
    },
    /** Waits until the latest status under a bridge's or device's topic has this state. */
    state: (topic, state = 'online') =>
      until(() => {
        const status = watcher.on(`${topic}/status`).at(-1);
        return status?.state === state && status;
      }, `${topic} to be ${state}`),
    publish(topic, payload, more) {
      const isRaw = typeof payload === 'string' || Buffer.isBuffer(payload);
      return client.publishAsync(topic, isRaw ? payload : JSON.stringify(payload), { qos: 1, ...more });
    },
    /** Sends a command to a device's topic, such as `ntag2mqtt/hall/reader/main`, and gives its result. */
    async send(device, command) {
      const { id = randomUUID() } = command;
      const results = () => watcher.on(`${device}/result`).filter((result) => result.id === id);
      const earlier = results().length;
      await watcher.publish(`${device}/command`, { id, ...command });
      return until(() => results()[earlier], `the result of ${command.op}`);
    },
    stop: () => client.endAsync(true),
  };
  return watcher;
}
