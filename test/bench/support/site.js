import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { SIM_PUBLIC_KEY } from '#daemon/sim/index.js';
import { startDaemonProcess } from '../../support/daemon.js';
import { READER } from '../../support/hall.js';
import { startMosquitto } from '../../support/mosquitto.js';
import { connectTo } from '../../support/mqtt-client.js';

const PATIENCE = 20_000;

/** A Mosquitto and a subscriber. It shares this process with the simulator, so both go by one clock. */
export async function startSite(using, mosquittoOptions) {
  const broker = await using(startMosquitto(mosquittoOptions));
  const filter = ['+/+/+/+/event', '+/+/+/+/result', '+/+/+/+/status', '+/+/tags/result'];
  const mqtt = await using(connectTo(broker.url, { filter }));
  const settings = { mqtt: { url: broker.url }, originalityKeys: [SIM_PUBLIC_KEY] };

  /** The next message on a topic that passes the test, and the moment `at` which it came. */
  function next(topic, test = () => true) {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error(`Nothing on ${topic} passed ${test}`)), PATIENCE);
      mqtt.client.prependListener('message', function listener(heardOn, bytes) {
        const at = performance.now();
        const payload = heardOn === topic && JSON.parse(bytes);
        if (!payload || !test(payload)) return;
        clearTimeout(timer.unref());
        mqtt.client.off('message', listener);
        resolve({ payload, at });
      });
    });
  }

  return {
    mqtt,
    settings,
    next,
    startDaemon: (config, options) =>
      using(startDaemonProcess({ config: { ...settings, ...config }, ...options })),
    nextEvent: (kind, reader = READER) =>
      next(`${reader}/event`, ({ event, delayed }) => event === kind && !delayed),
    /** Gives the `data` of a command that must succeed, and when it was `sent` and `answered`. */
    async command(command, device = READER) {
      const id = randomUUID();
      const result = next(`${device}/result`, (payload) => payload.id === id);
      const sent = performance.now();
      await mqtt.publish(`${device}/command`, { id, ...command });
      const { payload, at } = await result;
      assert.ok(payload.ok, payload.error?.message);
      return { data: payload.data, sent, answered: at };
    },
  };
}

/** Starts a daemon with one reader on which a tag lies, and waits for that tag to arrive. */
export async function startWithRestingTag(site, url, options) {
  const [daemon] = await Promise.all([
    site.startDaemon({ readers: { main: { url } } }, options),
    site.nextEvent('arrived'),
  ]);
  return daemon;
}
