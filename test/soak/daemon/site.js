// Readers on TCP ports and a pty, a daemon, a link that can be cut, Mosquitto, and a subscriber.
import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import mqtt from 'mqtt';
import { systemClock } from '#daemon/base/clock.js';
import { serve, SimField, SimPn532 } from '#daemon/sim/index.js';
import { startDaemonProcess } from '../../support/daemon.js';
import { startMosquitto } from '../../support/mosquitto.js';
import { ptyFor } from '../../support/pty.js';
import { startRelay } from '../../support/relay.js';
import { scratchFolder } from '../../support/scratch.js';
import { until } from '../../support/wait.js';

export const BRIDGE = 'ntag2mqtt/hall';
export const now = () => performance.now();

const PROBE = new URL('../probe.js', import.meta.url).href;
const PATIENCE = 60_000;

export class Site {
  /** `{name, field, pn532, url, state}`. */
  readers;
  /** `{kind, from, to}`. Each lasts until the bridge and all its readers are online again. */
  outages = [];
  #started = [];
  #bridgeOnlineAt = 0;

  constructor(readerCount) {
    this.readers = Array.from({ length: readerCount }, (_, index) => {
      const field = new SimField();
      return { name: `r${index}`, field, pn532: new SimPn532(field, { clock: systemClock }) };
    });
  }

  /** `onMessage(readerName, channel, payload)` hears the events and results. */
  async start(onMessage) {
    const using = (thing) => (this.#started.unshift(thing), thing);
    for (const [index, reader] of this.readers.entries()) {
      const port = await (index === 0 ? ptyFor : serve)(reader.pn532.open);
      using({ stop: port.close });
      reader.url = port.path ?? port.url;
    }
    this.folder = using(scratchFolder());
    this.broker = using(await startMosquitto({ persistent: true }));
    this.relay = using(await startRelay(this.broker.port));

    this.client = await mqtt.connectAsync(this.broker.url, {
      clientId: 'soak',
      clean: false,
      reconnectPeriod: 100,
    });
    using({ stop: () => this.client.endAsync(true) });
    this.client.on('error', () => undefined);
    this.client.on('message', (topic, bytes, { retain }) => this.#hear(topic, bytes, retain, onMessage));
    const channels = ['status', 'reader/+/status', 'reader/+/event', 'reader/+/result'];
    await this.client.subscribeAsync(
      channels.map((channel) => `${BRIDGE}/${channel}`),
      { qos: 1 },
    );

    using({ stop: () => this.daemon?.stop() });
    await this.#startDaemon();
    await this.#recovery(0);
  }

  async stop() {
    for (const thing of this.#started) await thing.stop();
  }

  async footprint() {
    this.daemon.process.send('footprint');
    return (await once(this.daemon.process, 'message'))[0].footprint;
  }

  /** Gives the ms from the end of the fault until all is online again. */
  async strike(kind, ms) {
    const outage = { kind, from: now(), to: Infinity };
    this.outages.push(outage);
    const [begin, end] = {
      'broker restarts': [() => this.broker.halt(), () => this.broker.resume()],
      'links cut silently': [() => this.relay.cut(), () => this.relay.mend()],
      'links reset': [() => this.relay.drop(), () => undefined],
      'daemon kills': [() => this.daemon.kill('SIGKILL'), () => this.#startDaemon()],
      'daemon restarts': [() => this.daemon.kill('SIGTERM'), () => this.#startDaemon()],
      'kills with the link cut': [
        () => (this.relay.cut(), delay(ms).then(() => ((outage.killedAt = now()), this.daemon.kill()))),
        () => (this.relay.mend(), this.#startDaemon()),
      ],
    }[kind];
    if (kind === 'daemon kills') outage.killedAt = outage.from;
    outage.endsDaemon = /daemon|kill/.test(kind);
    await begin();
    if (kind !== 'links reset') await delay(outage.endsDaemon ? ms / 10 : ms);
    if (outage.endsDaemon) for (const reader of this.readers) reader.state = undefined;
    const mendedAt = now();
    await end();
    await this.#recovery(mendedAt);
    outage.to = now();
    return outage.to - mendedAt;
  }

  #recovery(since) {
    const isOnline = () =>
      this.#bridgeOnlineAt > since && this.readers.every(({ state }) => state === 'online');
    return until(isOnline, 'the bridge and its readers to be online', PATIENCE);
  }

  async #startDaemon() {
    const readers = this.readers.map(({ name, url }) => [name, { url, allow: ['raw'], autoKey: 'site' }]);
    this.daemon = await startDaemonProcess({
      dataDir: this.folder.path,
      env: { NODE_OPTIONS: `--import=${PROBE}` },
      config: {
        mqtt: { url: this.relay.url },
        readers: Object.fromEntries(readers),
        keys: { site: { password: '51735173' } },
      },
    });
  }

  #hear(topic, bytes, retain, onMessage) {
    const payload = JSON.parse(bytes);
    const [, , , name, channel] = topic.split('/');
    if (channel === 'status') this.readers.find((reader) => reader.name === name).state = payload.state;
    else if (channel) onMessage(name, channel, payload);
    else if (!retain) this.#bridgeOnlineAt = payload.state === 'online' ? now() : 0;
  }
}
