import assert from 'node:assert/strict';
import { startDaemonProcess } from '../support/daemon.js';
import { connectTo } from '../support/mqtt-client.js';
import { until } from '../support/wait.js';

let serial = 0;

/** A UID that no test has used, which gives a new simulated tag. */
export const newUid = () => `04AB${(++serial).toString(16).toUpperCase().padStart(8, '0')}80`;

/** A real daemon with simulated readers, and a hand that moves tags on them without going through our nodes. */
export class Site {
  async start({ name = 'hall', readers = ['main'], ...config } = {}) {
    const reader = { url: 'sim:', allow: ['irreversible'] };
    this.name = name;
    this.daemon = await startDaemonProcess({
      config: {
        name,
        readers: Object.fromEntries(readers.map((each) => [each, reader])),
        fieldDetectors: { [readers[0]]: { url: 'sim:' } },
        ...config,
      },
    });
    this.mqtt = await connectTo(this.daemon.brokerUrl);
    for (const each of readers) await this.mqtt.state(this.topic('reader', each));
    await this.mqtt.state(this.topic('field', readers[0]));
    return this;
  }

  /** Also after a start that was skipped or failed half way. */
  async stop() {
    await this.mqtt?.stop();
    await this.daemon?.stop();
  }

  /** The ntag-bridge node that leads here. */
  bridgeNode(more) {
    return { id: 'bridge', type: 'ntag-bridge', broker: this.daemon.brokerUrl, ...more };
  }

  topic(kind, name = 'main') {
    return `ntag2mqtt/${this.name}/${kind}/${name}`;
  }

  /** Gives the `data` of a command that must succeed. */
  async send(kind, command, name) {
    const result = await this.mqtt.send(this.topic(kind, name), command);
    assert.equal(result.error, undefined);
    return result.data;
  }

  /** Resolves with the UID once the daemon has reported the tag. */
  async place({ reader, uid = newUid(), chip = 'NTAG213', ...tag } = {}) {
    await this.#move({ op: 'place', uid, chip, ...tag }, 'arrived', reader);
    return uid;
  }

  lift(uid, reader) {
    return this.#move({ op: 'lift', uid }, 'left', reader);
  }

  async tap(tag = {}) {
    const uid = await this.place(tag);
    await this.lift(uid, tag.reader);
    return uid;
  }

  async clear(reader) {
    await this.send('sim', { op: 'lift' }, reader);
    await until(() => this.mqtt.on(`${this.topic('reader', reader)}/status`).at(-1).tags.length === 0);
  }

  /** The commands that have been sent to the reader. */
  commands() {
    return this.mqtt.on(`${this.topic('reader')}/command`);
  }

  async #move(command, event, reader) {
    const count = () =>
      this.mqtt
        .on(`${this.topic('reader', reader)}/event`)
        .filter((each) => each.uid === command.uid && each.event === event).length;
    const before = count();
    await this.send('sim', command, reader);
    await until(() => count() > before, `${command.uid} to have ${event}`);
  }
}

/** Call in a `describe`: one daemon for all its tests, with empty readers at the start of each. */
export function useSite(config = {}) {
  const site = new Site();
  before(() => site.start(config));
  afterEach(async () => {
    for (const reader of config.readers ?? ['main']) await site.clear(reader);
    site.mqtt.messages.splice(
      0,
      Infinity,
      ...site.mqtt.messages.filter(({ topic }) => topic.endsWith('/status')),
    );
  });
  after(() => site.stop());
  return site;
}
