// Anyone may publish on a broker, so what arrives is checked for the shape that listeners rely on. The full
// schemas are not used: a newer bridge may send a chip or record type that this client has never heard of.
import type { StatusOf } from './directory.js';
import type { FieldEvent, TagEvent } from '../api/events.js';
import { fieldsOf, isObject } from '../base/json.js';
import type { Result } from '../api/results.js';
import type { BridgeStatus } from '../api/status.js';
import type { TagsEvent, TagsStatus } from '../api/tags.js';
import {
  type Address,
  type DeviceAddress,
  DEVICE_KINDS,
  type DeviceKind,
  NAME_PATTERN,
  tagListOf,
} from '../api/topics.js';

export type Message =
  | { type: 'index'; bridges: string[] }
  | { type: 'bridge'; bridge: string; status: BridgeStatus | undefined }
  | { type: 'device'; address: DeviceAddress; status: StatusOf[DeviceKind] | undefined }
  | { type: 'tag'; event: TagEvent }
  | { type: 'field'; event: FieldEvent }
  | { type: 'listStatus'; bridge: string; status: TagsStatus | undefined }
  | { type: 'list'; event: TagsEvent }
  | { type: 'result'; address: Address; result: Result };

const MAX_INDEXED_BRIDGES = 1000;

type Json = Record<string, unknown>;

const isText = (value: unknown) => typeof value === 'string';
const isListOf = (value: unknown, check: (item: unknown) => boolean) =>
  Array.isArray(value) && value.every(check);
const hasState = (body: Json) => body.state === 'online' || body.state === 'offline';

// A name becomes part of a filter, and a broker hangs up on a bad one.
const isName = (value: unknown): value is string => isText(value) && new RegExp(NAME_PATTERN).test(value);

const isBridgeStatus = (body: Json) =>
  hasState(body) &&
  [body.readers, body.fieldDetectors, body.simulators].every((names) => isListOf(names ?? [], isName)) &&
  isListOf(body.keys ?? [], isText);

const isDeviceStatus = (kind: Address['kind'], body: Json) =>
  hasState(body) &&
  (kind === 'field' || kind === 'tags' || isListOf(body.tags, kind === 'sim' ? isObject : isText));

const isTagEvent = (body: Json) =>
  isText(body.id) &&
  isText(body.uid) &&
  (body.event === 'left' ||
    (body.event === 'arrived' && (body.ndef === null || isListOf(body.ndef, isObject))));

const isFieldEvent = (body: Json) =>
  isText(body.id) && (body.event === 'field-on' || body.event === 'field-off');

const isListEvent = (body: Json) =>
  isText(body.id) &&
  isText(body.uid) &&
  (body.event === 'removed' || (body.event === 'set' && isObject(body.tag)));

const isResult = ({ id, ok, data, error }: Json) =>
  isText(id) &&
  (ok === true
    ? isObject(data)
    : ok === false && isObject(error) && isText(error.code) && isText(error.message));

export function readBridgeIndex(payload: Buffer): string[] {
  const { bridges } = fieldsOf(payload.toString());
  return Array.isArray(bridges) ? bridges.filter(isName).slice(0, MAX_INDEXED_BRIDGES) : [];
}

/** `path` is the topic without its base. Junk gives undefined; an empty status means that it was removed. */
export function readMessage(path: string, payload: Buffer, retained: boolean): Message | undefined {
  if (path === 'bridges') return { type: 'index', bridges: readBridgeIndex(payload) };
  const [bridge = '', ...levels] = path.split('/');
  const channel = levels.pop();
  const body = fieldsOf(payload.toString());
  const status = payload.length === 0 ? undefined : body;
  if (levels.length === 0) {
    const isValid = channel === 'status' && (!status || isBridgeStatus(status));
    return isValid ? { type: 'bridge', bridge, status: status as BridgeStatus | undefined } : undefined;
  }
  const address = addressOf(bridge, levels);
  if (!address) return undefined;
  if (channel === 'status' && (!status || isDeviceStatus(address.kind, status))) {
    return address.kind === 'tags'
      ? { type: 'listStatus', bridge, status: status as TagsStatus | undefined }
      : { type: 'device', address, status: status as StatusOf[DeviceKind] | undefined };
  }
  // Bridges never retain these, and one that somebody else retained would fire at every connect.
  if (retained) return undefined;
  if (channel === 'result' && isResult(body)) return { type: 'result', address, result: body as Result };
  return channel === 'event' ? readEvent(address, body) : undefined;
}

function addressOf(bridge: string, [level, name]: string[]): Address | undefined {
  if (level === 'tags' && name === undefined) return tagListOf(bridge);
  const kind = DEVICE_KINDS.find((known) => known === level);
  return kind && name ? { bridge, kind, name } : undefined;
}

/** A broker's ACL covers the topic, so it is the topic that says who is speaking. */
function readEvent({ bridge, kind, name }: Address, body: Json): Message | undefined {
  if (kind === 'reader' && isTagEvent(body))
    return { type: 'tag', event: { ...body, bridge, reader: name } as TagEvent };
  if (kind === 'field' && isFieldEvent(body)) {
    return { type: 'field', event: { ...body, bridge, detector: name } as FieldEvent };
  }
  return kind === 'tags' && isListEvent(body)
    ? { type: 'list', event: { ...body, bridge } as TagsEvent }
    : undefined;
}
