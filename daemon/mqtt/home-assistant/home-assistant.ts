import type { ArrivedEvent, LeftEvent } from '../../api/events.js';
import type { NdefRecord } from '../../api/records.js';
import type { Result } from '../../api/results.js';
import type { BridgeStatus } from '../../api/status.js';
import { type DeviceAddress, TOPIC_PATTERN } from '../../api/topics.js';
import { timestamp } from '../../base/clock.js';
import type { BrokerSession } from '../broker-session.js';
import { allDevices, type BridgeContext } from '../context.js';
import { discoveryPayload, discoveryTopic } from './discovery.js';
import type { HomeAssistantSettings } from './settings.js';
import { scannedId } from './tag-id.js';

/** What a sensor's state holds. */
const MAX_STATE_LENGTH = 255;
const TRIGGER_EXPIRY_SECONDS = 3;

/** What is announced. The bridge's status carries it, so that the next run knows what to remove. */
type Announced = Pick<BridgeStatus, 'discoveryPrefix' | 'discoveryWriters'>;
/** The same from the status that the broker held, which anyone may have written. */
type Earlier = Partial<Record<keyof Announced, unknown>>;

/** Announces the devices and reports taps and writes. Switched off, it only removes what an earlier run announced. */
export class HomeAssistant {
  readonly announced: Announced = {};
  readonly #addresses: DeviceAddress[];
  #session: BrokerSession | undefined;

  constructor(
    private readonly context: BridgeContext,
    private readonly settings: HomeAssistantSettings,
  ) {
    this.#addresses = allDevices(context).flatMap(({ address }) => (address.kind === 'sim' ? [] : [address]));
    if (!settings.enabled) return;
    const readers = context.devices.reader;
    this.announced.discoveryPrefix = settings.discoveryPrefix;
    if (settings.write)
      this.announced.discoveryWriters = readers
        .filter(({ status }) => !status.readOnly)
        .map(({ name }) => name);
    for (const reader of readers) {
      const address = { bridge: context.bridge, kind: 'reader', name: reader.name } as const;
      /** By UID, the ids of the tags on the reader whose removal is news. */
      const present = new Map<string, string | undefined>();
      reader.on('event', (event) => {
        if (event.event === 'arrived') {
          // A card that has rested through a restart is no scan, but lifting it must still stop its music.
          const tagId = scannedId({ ...event, resting: false }, settings.uidFormat, settings.decodeTagIds);
          present.set(event.uid, tagId);
          if (tagId !== undefined && !event.resting) this.#reportScan(address, tagId, event);
        } else {
          const tagId = present.get(event.uid);
          present.delete(event.uid);
          if (tagId !== undefined) this.#reportRemoval(address, tagId, event);
        }
      });
    }
  }

  async attach(session: BrokerSession, earlier: Earlier): Promise<void> {
    const { discoveryPrefix } = this.announced;
    this.#session = session;
    if (earlier.discoveryPrefix !== discoveryPrefix) {
      for (const address of [...this.#addresses, undefined]) this.#retract(address, earlier.discoveryPrefix);
    }
    if (discoveryPrefix === undefined) return;
    const subscribed = session.subscribe(this.settings.statusTopic, ({ payload, retain }) => {
      if (!retain && payload.toString() === 'online') this.#announce();
    });
    this.#announce(earlier);
    await subscribed;
  }

  /** For a device that was dropped from the config. */
  remove(address: DeviceAddress, earlier: Earlier): void {
    for (const prefix of new Set([this.announced.discoveryPrefix, earlier.discoveryPrefix]))
      this.#retract(address, prefix);
  }

  /** Call with the result of each command that changes tags, whoever sent it. */
  reportWrite(address: DeviceAddress, { op, uid, data, error }: Result): void {
    if (!this.settings.enabled) return;
    void this.#session?.retain(this.context.topics.device(address, 'write'), {
      outcome: error?.code ?? 'ok',
      op,
      uid: uid ?? null,
      tagId: data && 'tagId' in data ? data.tagId : null,
      message: error?.message ?? null,
      time: timestamp(this.context.clock),
    });
  }

  /** The bridge goes first, since the others name it. */
  #announce(earlier: Earlier = {}): void {
    const isWriter = (writers: unknown, address?: DeviceAddress) =>
      address?.kind === 'reader' && Array.isArray(writers) && writers.includes(address.name);
    for (const address of [undefined, ...this.#addresses]) {
      const topic = discoveryTopic(this.settings.discoveryPrefix, this.context, address);
      const publish = (writing?: 'add' | 'remove') =>
        void this.#session?.retain(topic, discoveryPayload(this.context, address, writing));
      const writes = isWriter(this.announced.discoveryWriters, address);
      if (!writes && isWriter(earlier.discoveryWriters, address)) publish('remove');
      publish(writes ? 'add' : undefined);
    }
  }

  #retract(address: DeviceAddress | undefined, prefix: unknown): void {
    if (address?.kind === 'sim' || typeof prefix !== 'string' || !new RegExp(TOPIC_PATTERN).test(prefix))
      return;
    void this.#session?.retain(discoveryTopic(prefix, this.context, address), '');
    if (address?.kind !== 'reader') return;
    for (const channel of ['last', 'write'] as const)
      void this.#session?.retain(this.context.topics.device(address, channel), '');
  }

  #reportScan(address: DeviceAddress, tagId: string, event: ArrivedEvent): void {
    const { topics } = this.context;
    const { uid, chip, counter, originality, authenticated, time, tag, ndef } = event;
    const named = { name: tag?.name ?? null, groups: tag?.groups ?? [], active: tag?.active ?? false };
    // The sensors first, so that an automation that the scan fires reads this tap and not the one before.
    void this.#session?.retain(topics.device(address, 'last'), {
      tagId,
      uid,
      chip,
      counter,
      originality,
      authenticated,
      time,
      ...named,
      content: contentOf(ndef ?? []),
    });
    this.#trigger(topics.device(address, 'scan'), tagId);
  }

  #reportRemoval(address: DeviceAddress, tagId: string, { uid, tag, duration, reason }: LeftEvent): void {
    const removal = { event_type: 'removed', tagId, uid, name: tag?.name ?? null, duration, reason };
    this.#trigger(this.context.topics.device(address, 'removed'), JSON.stringify(removal));
  }

  /** Now or never, because a door must not open for an old tap. Brokers and their bridges keep QoS 1 for later. */
  #trigger(topic: string, payload: string): void {
    const properties = this.#session?.isMqtt5 ? { messageExpiryInterval: TRIGGER_EXPIRY_SECONDS } : undefined;
    void this.#session?.publish(topic, payload, { qos: 0, properties });
  }
}

/** The first link or text, or else the kind of the first record. Never a Wi-Fi password, since states are recorded. */
function contentOf(records: NdefRecord[]): string | null {
  const texts = records.map((record) => {
    if (record.type === 'url' || record.type === 'smartPoster') return record.url;
    return record.type === 'text' ? record.text : undefined;
  });
  const content = texts.find(Boolean) ?? records[0]?.type;
  return content === undefined ? null : Array.from(content).slice(0, MAX_STATE_LENGTH).join('');
}
