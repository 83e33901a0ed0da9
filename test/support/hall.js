// The bridge that most tests of the running daemon use: "hall", with a simulated reader "main".
import { startDaemonProcess } from './daemon.js';
import { connectTo } from './mqtt-client.js';

export const BRIDGE = 'ntag2mqtt/hall';
export const READER = `${BRIDGE}/reader/main`;
export const SIM = `${BRIDGE}/sim/main`;
export const UID = '04E141124C2880';

/**
 * Starts it with this config, and a client that hears everything. `using` comes from `stopsAfter`. The other
 * options go to `startDaemonProcess`.
 */
export async function startHall(using, config = {}, { clientOptions, ...options } = {}) {
  const daemon = await using(
    startDaemonProcess({ config: { readers: { main: { url: 'sim:' } }, ...config }, ...options }),
  );
  const mqtt = await using(connectTo(daemon.brokerUrl, clientOptions));
  await mqtt.state(BRIDGE);
  await mqtt.state(READER);
  return { daemon, mqtt };
}

/** Places a simulated tag, and gives its `arrived` event. */
export function place(mqtt, tag = {}) {
  return causing(mqtt, { op: 'place', uid: UID, ...tag }, 'arrived');
}

/** Lifts it, and gives its `left` event. */
export function lift(mqtt) {
  return causing(mqtt, { op: 'lift' }, 'left');
}

async function causing(mqtt, command, kind) {
  const earlier = new Set(mqtt.on(`${READER}/event`));
  const { error } = await mqtt.send(SIM, command);
  if (error) throw new Error(error.message);
  return mqtt.first(`${READER}/event`, (event) => event.event === kind && !earlier.has(event));
}
