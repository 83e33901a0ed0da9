// The messages of Home Assistant's device discovery. Without an address, a function is about the bridge itself.
import { createHash } from 'node:crypto';
import type { DeviceAddress } from '../../api/topics.js';
import type { BridgeContext } from '../context.js';
import {
  bridgeEntities,
  detectorEntities,
  type Entities,
  readerEntities,
  writingEntities,
} from './entities.js';

/** Users' entities hang on this id, so it never changes. The hash keeps `a_b`+`c` apart from `a`+`b_c`. */
function deviceId({ topics, bridge }: BridgeContext, address?: DeviceAddress): string {
  const status = address ? topics.device(address, 'status') : topics.bridgeStatus(bridge);
  const hash = createHash('sha256').update(status).digest('hex').slice(0, 8);
  return ['ntag2mqtt', bridge, ...(address ? [address.kind, address.name] : []), hash]
    .join('_')
    .replace(/[^\w-]/g, '_');
}

export function discoveryTopic(prefix: string, context: BridgeContext, address?: DeviceAddress): string {
  return `${prefix}/device/${deviceId(context, address)}/config`;
}

/** `writing` is about the entities that write. Home Assistant removes one only when it is sent with its platform alone. */
export function discoveryPayload(
  context: BridgeContext,
  address?: DeviceAddress,
  writing?: 'add' | 'remove',
): object {
  const { topics, bridge, version } = context;
  const id = deviceId(context, address);
  const statuses = [topics.bridgeStatus(bridge), ...(address ? [topics.device(address, 'status')] : [])];
  const availability = statuses.map((topic) => ({ topic, value_template: '{{ value_json.state }}' }));
  const { name, model, entities } = describe(context, address);
  const writers = address && writing ? writingEntities(topics, address) : {};

  const components: Entities = {};
  if (address?.kind === 'reader')
    components.scanner = { platform: 'tag', topic: topics.device(address, 'scan') };
  for (const [key, entity] of Object.entries({ ...entities, ...writers })) {
    components[key] =
      writing === 'remove' && key in writers
        ? { platform: entity.platform }
        : { availability, availability_mode: 'all', ...entity, unique_id: `${id}_${key}` };
  }
  return {
    device: {
      identifiers: [id],
      name,
      manufacturer: 'ntag2mqtt',
      model,
      sw_version: version,
      via_device: address && deviceId(context),
    },
    origin: { name: 'ntag2mqtt', sw_version: version },
    components,
  };
}

function describe({ topics, bridge }: BridgeContext, address?: DeviceAddress) {
  if (!address)
    return {
      name: `${bridge} bridge`,
      model: 'NFC bridge',
      entities: bridgeEntities(topics.bridgeStatus(bridge)),
    };
  const name = `${bridge} ${address.name}`;
  if (address.kind === 'reader')
    return { name, model: 'NFC reader', entities: readerEntities(topics, address) };
  return {
    name: /[ _.-]field$/i.test(name) ? name : `${name} field`,
    model: 'NFC field detector',
    entities: detectorEntities(topics, address),
  };
}
