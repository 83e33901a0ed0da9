// The payloads of Home Assistant's device discovery.
import { createHash } from 'node:crypto';
import type { DeviceAddress, Topics } from '../../api/topics.js';
import type { BridgeContext } from '../context.js';

type Components = Record<string, { platform: string } & Record<string, unknown>>;

const onOff = (condition: string) => `{{ 'ON' if value_json.${condition} else 'OFF' }}`;

/** Users' entities hang on this id, so it never changes. The hash keeps `a_b`+`c` apart from `a`+`b_c`. */
function deviceId(topics: Topics, address: DeviceAddress): string {
  const hash = createHash('sha256').update(topics.device(address, 'status')).digest('hex').slice(0, 8);
  return ['ntag2mqtt', address.bridge, address.kind, address.name, hash].join('_').replace(/[^\w-]/g, '_');
}

export function discoveryTopic(prefix: string, topics: Topics, address: DeviceAddress): string {
  return `${prefix}/device/${deviceId(topics, address)}/config`;
}

export function discoveryPayload({ topics, version }: BridgeContext, address: DeviceAddress): object {
  const id = deviceId(topics, address);
  const isReader = address.kind === 'reader';
  const availability = [topics.bridgeStatus(address.bridge), topics.device(address, 'status')].map(
    (topic) => ({
      topic,
      value_template: '{{ value_json.state }}',
    }),
  );
  const entities = Object.entries(
    isReader ? readerEntities(topics, address) : detectorEntities(topics, address),
  ).map(
    ([key, entity]) =>
      [key, { ...entity, unique_id: `${id}_${key}`, availability, availability_mode: 'all' }] as const,
  );
  return {
    device: {
      identifiers: [id],
      name: `${address.bridge} ${address.name}${isReader ? '' : ' field'}`,
      manufacturer: 'ntag2mqtt',
      model: isReader ? 'NFC reader' : 'NFC field detector',
      sw_version: version,
    },
    origin: { name: 'ntag2mqtt', sw_version: version },
    components: {
      ...(isReader && { scanner: { platform: 'tag', topic: topics.device(address, 'scan') } }),
      ...Object.fromEntries(entities),
    },
  };
}

function readerEntities(topics: Topics, address: DeviceAddress): Components {
  const last = (name: string, field: string, more: object) => ({
    platform: 'sensor',
    name,
    state_topic: topics.device(address, 'last'),
    value_template: `{{ value_json.${field} }}`,
    ...more,
  });
  return {
    present: {
      platform: 'binary_sensor',
      name: 'Tag present',
      icon: 'mdi:nfc-variant',
      state_topic: topics.device(address, 'status'),
      value_template: onOff('tags'),
    },
    last_tag: last('Last tag', 'tagId', {
      icon: 'mdi:tag',
      json_attributes_topic: topics.device(address, 'last'),
    }),
    last_uid: last('Last UID', 'uid', { icon: 'mdi:identifier' }),
    last_scan: last('Last scan', 'time', { device_class: 'timestamp' }),
  };
}

function detectorEntities(topics: Topics, address: DeviceAddress): Components {
  const state_topic = topics.device(address, 'status');
  return {
    field: {
      platform: 'binary_sensor',
      name: 'Field',
      icon: 'mdi:nfc-tap',
      state_topic,
      value_template: onOff('field'),
    },
    sleep: {
      platform: 'switch',
      name: 'Sleep',
      icon: 'mdi:sleep',
      state_topic,
      value_template: onOff('sleeping'),
      state_on: 'ON',
      state_off: 'OFF',
      command_topic: topics.device(address, 'command'),
      payload_on: JSON.stringify({ op: 'sleep' }),
      payload_off: JSON.stringify({ op: 'wake' }),
    },
  };
}
