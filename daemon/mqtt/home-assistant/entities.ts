// The entities of each kind of device. A key is part of its entity's unique_id, so it never changes.
import type { DeviceAddress, Topics } from '../../api/topics.js';

export type Entities = Record<string, { platform: string } & Record<string, unknown>>;

/** Time to walk from the screen to the reader. */
const WRITE_TIMEOUT_MS = 30_000;

const onOff = (condition: string) => `{{ 'ON' if value_json.${condition} else 'OFF' }}`;
const diagnostic = { entity_category: 'diagnostic' };

function sensor(name: string, state_topic: string, value: string, more: object) {
  return { platform: 'sensor', name, state_topic, value_template: `{{ value_json.${value} }}`, ...more };
}

function binarySensor(name: string | null, state_topic: string, condition: string, more: object) {
  return { platform: 'binary_sensor', name, state_topic, value_template: onOff(condition), ...more };
}

/** A last will holds no counts. */
function counter(name: string, state_topic: string, field: string, icon: string) {
  return sensor(name, state_topic, `${field} | default(0)`, {
    ...diagnostic,
    state_class: 'total_increasing',
    icon,
  });
}

export function bridgeEntities(status: string): Entities {
  return {
    // It must stay available to show that the bridge is not.
    connection: binarySensor('Connection', status, "state == 'online'", {
      ...diagnostic,
      device_class: 'connectivity',
      availability: undefined,
    }),
    started: sensor('Started', status, 'started', { ...diagnostic, device_class: 'timestamp' }),
    storage: binarySensor('Storage', status, 'storageError is defined', {
      ...diagnostic,
      device_class: 'problem',
    }),
    dropped_events: counter('Dropped events', status, 'droppedEvents', 'mdi:tray-remove'),
    bad_commands: counter('Refused commands', status, 'badCommands', 'mdi:message-alert'),
  };
}

export function readerEntities(topics: Topics, address: DeviceAddress): Entities {
  const [status, last, write] = [
    topics.device(address, 'status'),
    topics.device(address, 'last'),
    topics.device(address, 'write'),
  ];
  return {
    present: binarySensor('Tag present', status, 'tags', { icon: 'mdi:nfc-variant' }),
    last_tag: sensor('Last tag', last, 'tagId', { icon: 'mdi:tag', json_attributes_topic: last }),
    last_uid: sensor('Last UID', last, 'uid', { icon: 'mdi:identifier' }),
    last_scan: sensor('Last scan', last, 'time', { device_class: 'timestamp' }),
    // The message that the broker retains may be from a release without these fields.
    last_name: sensor('Last tag name', last, 'name | default(None)', { icon: 'mdi:tag-text' }),
    last_content: sensor('Last content', last, 'content | default(None)', { icon: 'mdi:text' }),
    removed: {
      platform: 'event',
      name: 'Tag removed',
      icon: 'mdi:tag-off',
      state_topic: topics.device(address, 'removed'),
      event_types: ['removed'],
    },
    waiting: binarySensor(
      'Waiting to write',
      status,
      "commands | default([]) | selectattr('changes') | list",
      { icon: 'mdi:timer-sand' },
    ),
    last_write: sensor('Last write', write, 'outcome', { icon: 'mdi:pencil', json_attributes_topic: write }),
    taps: counter('Taps', status, 'taps', 'mdi:counter'),
    errors: counter('Errors', status, 'errors', 'mdi:alert'),
  };
}

/** Their payloads are the same at every press, so they carry no `id`. */
export function writingEntities(topics: Topics, address: DeviceAddress): Entities {
  const command_topic = topics.device(address, 'command');
  const timeout = WRITE_TIMEOUT_MS;
  const button = (name: string, icon: string, command: object) => ({
    platform: 'button',
    name,
    icon,
    command_topic,
    payload_press: JSON.stringify(command),
  });
  return {
    write_id: button('Write new tag ID', 'mdi:tag-plus', {
      op: 'write',
      records: [{ type: 'homeAssistant' }],
      timeout,
    }),
    erase: button('Erase tag', 'mdi:eraser', { op: 'erase', timeout }),
    cancel: button('Cancel', 'mdi:cancel', { op: 'cancel', all: true }),
    write_content: {
      platform: 'notify',
      name: 'Write link or text',
      icon: 'mdi:pencil-plus',
      command_topic,
      // `tojson` keeps the message text, whatever quotes it holds.
      command_template:
        "{% set kind = 'url' if value.split() == [value] and ('://' in value or value.split(':')[0] in ['tel', 'sms', 'mailto', 'geo', 'spotify'] and ':' in value) else 'text' %}" +
        `{"op":"write","timeout":${timeout},"records":[{"type":"{{ kind }}","{{ kind }}":{{ value | tojson }} }]}`,
    },
  };
}

export function detectorEntities(topics: Topics, address: DeviceAddress): Entities {
  const state_topic = topics.device(address, 'status');
  return {
    // Without a name it takes the device's, which already ends in "field".
    field: binarySensor(null, state_topic, 'field', { icon: 'mdi:nfc-tap' }),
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
