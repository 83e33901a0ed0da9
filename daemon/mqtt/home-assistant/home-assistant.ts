import type { ArrivedEvent } from '../../api/events.js';
import { type DeviceAddress, TOPIC_PATTERN } from '../../api/topics.js';
import { allDevices, type BridgeContext } from '../context.js';
import type { BrokerSession } from '../broker-session.js';
import { discoveryPayload, discoveryTopic } from './discovery.js';
import type { HomeAssistantSettings } from './settings.js';
import { scannedId } from './tag-id.js';

/** Announces the devices and sends scans. Switched off, it only removes what an earlier run announced. */
export class HomeAssistant {
  /** Where the devices are announced, if they are. */
  readonly prefix: string | undefined;
  readonly #addresses: DeviceAddress[];
  #session: BrokerSession | undefined;

  constructor(
    private readonly context: BridgeContext,
    private readonly settings: HomeAssistantSettings,
  ) {
    this.prefix = settings.enabled ? settings.discoveryPrefix : undefined;
    this.#addresses = allDevices(context).flatMap(({ address }) => (address.kind === 'sim' ? [] : [address]));
    for (const reader of settings.enabled ? context.devices.reader : []) {
      reader.on('event', (event) => {
        if (event.event === 'arrived') this.#scan(event);
      });
    }
  }

  /** `earlierPrefix` comes from the status that the broker held for this bridge. */
  async attach(session: BrokerSession, earlierPrefix: unknown): Promise<void> {
    this.#session = session;
    if (earlierPrefix !== this.prefix) {
      for (const address of this.#addresses) this.#retract(address, earlierPrefix);
    }
    if (this.prefix === undefined) return;
    const subscribed = session.subscribe(this.settings.statusTopic, ({ payload, retain }) => {
      if (!retain && payload.toString() === 'online') this.#announce();
    });
    this.#announce();
    await subscribed;
  }

  /** For a device that was dropped from the config. */
  remove(address: DeviceAddress, earlierPrefix: unknown): void {
    for (const prefix of new Set([this.prefix, earlierPrefix])) this.#retract(address, prefix);
  }

  #announce(): void {
    for (const address of this.#addresses) {
      const topic = discoveryTopic(this.settings.discoveryPrefix, this.context.topics, address);
      void this.#session?.retain(topic, discoveryPayload(this.context, address));
    }
  }

  #retract(address: DeviceAddress, prefix: unknown): void {
    if (address.kind === 'sim' || typeof prefix !== 'string' || !new RegExp(TOPIC_PATTERN).test(prefix))
      return;
    const { topics } = this.context;
    void this.#session?.retain(discoveryTopic(prefix, topics, address), '');
    if (address.kind === 'reader') void this.#session?.retain(topics.device(address, 'last'), '');
  }

  /** Now or never: a scan does not wait in the outbox, because a door must not open for an old tap. */
  #scan(event: ArrivedEvent): void {
    const tagId = scannedId(event, this.settings.uidFormat);
    if (tagId === undefined) return;
    const { bridge, topics } = this.context;
    const { reader: name, uid, chip, counter, originality, time } = event;
    const address = { bridge, kind: 'reader', name } as const;
    // The sensors first, so that an automation that the scan fires reads this tap and not the one before.
    void this.#session?.retain(topics.device(address, 'last'), {
      tagId,
      uid,
      chip,
      counter,
      originality,
      time,
    });
    void this.#session?.publish(topics.device(address, 'scan'), tagId);
  }
}
