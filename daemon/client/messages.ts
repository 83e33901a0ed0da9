// Anyone may publish on a broker, so what arrives is checked for the shape that listeners rely on. The full
// schemas are not used: a newer bridge may send a chip or record type that this client has never heard of.
import type { StatusOf } from './directory.js';
import type { FieldEvent, TagEvent } from '../api/events.js';
import { fieldsOf, isObject } from '../base/json.js';
import type { Result } from '../api/results.js';
import type { BridgeStatus } from '../api/status.js';
import type { TagsEvent, TagsStatus } from '../api/tags.js';
import { type Address, type DeviceAddress, type DeviceKind, NAME_PATTERN, tagListOf } from '../api/topics.js';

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

const isDeviceStatus = (kind: DeviceKind, body: Json) =>
  hasState(body) && (kind === 'field' || isListOf(body.tags, kind === 'sim' ? isObject : isText));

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
  const [bridge = '', kind, name, channel] = path.split('/');
  const body = fieldsOf(payload.toString());
  const removed = payload.length === 0;
  if (kind === 'status' && name === undefined) {
    if (!removed && !isBridgeStatus(body)) return undefined;
    return { type: 'bridge', bridge, status: removed ? undefined : (body as BridgeStatus) };
  }
  if (kind === 'tags' && channel === undefined) {
    if (name === 'status' && (removed || hasState(body))) {
      return { type: 'listStatus', bridge, status: removed ? undefined : (body as TagsStatus) };
    }
    if (retained) return undefined;
    if (name === 'result' && isResult(body))
      return { type: 'result', address: tagListOf(bridge), result: body as Result };
    return name === 'event' && isListEvent(body)
      ? { type: 'list', event: { ...body, bridge } as TagsEvent }
      : undefined;
  }
  if (!name || (kind !== 'reader' && kind !== 'field' && kind !== 'sim')) return undefined;
  const address: DeviceAddress = { bridge, kind, name };
  if (channel === 'status' && (removed || isDeviceStatus(kind, body))) {
    return { type: 'device', address, status: removed ? undefined : (body as StatusOf[DeviceKind]) };
  }
  // Bridges never retain these, and one that somebody else retained would fire at every connect.
  if (retained) return undefined;
  if (channel === 'result' && isResult(body)) return { type: 'result', address, result: body as Result };
  if (channel !== 'event') return undefined;
  // A broker's access rules cover the topic, so it is the topic that says who is speaking.
  if (kind === 'reader' && isTagEvent(body)) {
    return { type: 'tag', event: { ...body, bridge, reader: name } as TagEvent };
  }
  if (kind === 'field' && isFieldEvent(body)) {
    return { type: 'field', event: { ...body, bridge, detector: name } as FieldEvent };
  }
  return undefined;
}
