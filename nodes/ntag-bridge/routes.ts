// What the dialogs ask the runtime.
import { once, setMaxListeners } from 'node:events';
import type { NodeAPI } from 'node-red';
import { Client } from '../../daemon/client/client.js';
import { hasCode, NtagError } from '../../daemon/base/errors.js';
import { listSerialPorts } from '../../daemon/link/list.js';
import { answer } from '../shared/admin.js';
import { type Bridge, findBridge } from '../shared/bridge.js';
import type { Credentials } from '../shared/controller.js';
import { type LearntTag, type Offer, type TagOffer, UNCHANGED } from '../shared/offer.js';
import { withDefaults } from '../shared/properties.js';
import { parseSelector, type Selector, selects } from '../shared/selector.js';
import { brokerOptions } from './broker.js';
import { DEFAULTS } from './settings.js';

const TAP_TIMEOUT_MS = 30_000;
const STATUS_TIMEOUT_MS = 1500;
/** In a fleet whose bridges all keep their own list, a picker asks only this many. */
const MAX_LISTS = 20;

export function addRoutes(RED: NodeAPI): void {
  const mayRead = RED.auth.needsPermission('ntag-bridge.read');
  // Whatever takes a tap away from the flows, changes who gets in or uses a stored password is as good as a deploy.
  const mayDeploy = RED.auth.needsPermission('flows.write');
  const deployed = (id: unknown) => {
    const bridge = findBridge(RED, String(id));
    if (bridge) return bridge;
    throw new NtagError('READER_OFFLINE', 'This bridge is not running yet. Deploy once, then try again.');
  };

  RED.httpAdmin.get(
    '/ntag2mqtt/ports',
    mayRead,
    answer(() => listSerialPorts()),
  );

  RED.httpAdmin.get(
    '/ntag2mqtt/bridges/:id/offer',
    mayRead,
    answer(({ params }) => offerOf(deployed(params.id))),
  );

  RED.httpAdmin.get(
    '/ntag2mqtt/bridges/:id/tags',
    mayRead,
    answer(({ params, query }, gone) => {
      const { bridge } = parseSelector(textOf(query.reader));
      return searchTags(deployed(params.id), bridge, textOf(query.search), gone);
    }),
  );

  RED.httpAdmin.post(
    '/ntag2mqtt/bridges/:id/next-tap',
    mayDeploy,
    answer(({ params, body }, gone) => {
      const { reader } = { ...(body as Credentials) };
      return nextTap(deployed(params.id), parseSelector(textOf(reader)), gone);
    }),
  );

  RED.httpAdmin.post(
    '/ntag2mqtt/bridges/:id/name',
    mayDeploy,
    answer(({ params, body }, gone) => {
      const { bridge, uid, name } = body as LearntTag;
      return deployed(params.id).askList(bridge, { op: 'set', uid, name }, gone);
    }),
  );

  RED.httpAdmin.post(
    '/ntag2mqtt/bridges/:id/probe',
    mayDeploy,
    answer(({ params, body }) => probe(RED, String(params.id), { ...(body as Credentials) })),
  );
}

function textOf(value: unknown): string {
  return typeof value === 'string' ? value : '';
}

function bridgesOnline(client: Client | undefined): string[] {
  return (client?.directory.bridges() ?? []).filter(({ online }) => online).map(({ name }) => name);
}

function offerOf(source: Bridge): Offer {
  const bridges = bridgesOnline(source.client);
  const names = (kind: 'reader' | 'field' | 'sim') =>
    source
      .devices(kind)
      .filter(({ online }) => online)
      .map(({ bridge, name }) => (bridges.length > 1 ? `${bridge}/${name}` : name));
  return { bridges, reader: names('reader'), field: names('field'), sim: names('sim'), keys: source.keys() };
}

/** Tries the broker that a dialog holds, before it is deployed. */
async function probe(RED: NodeAPI, id: string, given: Credentials): Promise<Pick<Offer, 'bridges'>> {
  const stored = RED.nodes.getCredentials(id) as Credentials | undefined;
  if (given.password === UNCHANGED) given.password = stored?.password;
  // With the bridge's client id, it would throw the running bridge off the broker.
  const client = new Client(brokerOptions(RED, { ...withDefaults(DEFAULTS, given), clientId: '' }, given));
  try {
    await client.ready();
    // Some brokers are slow with their retained messages.
    const signal = AbortSignal.timeout(STATUS_TIMEOUT_MS);
    while (client.directory.bridges().length === 0 && !signal.aborted) {
      await once(client, 'status', { signal }).catch(() => undefined);
    }
    return { bridges: bridgesOnline(client) };
  } finally {
    await client.close();
  }
}

async function searchTags(
  bridge: Bridge,
  wanted: string | undefined,
  search: string,
  gone: AbortSignal,
): Promise<TagOffer> {
  const online = bridge.listKeepers(wanted).filter((name) => bridge.client?.directory.tagList(name)?.online);
  // With none online, asking gives the reason.
  const keepers = online.length > 0 ? online.slice(0, MAX_LISTS) : [wanted];
  setMaxListeners(0, gone);
  const lists = await Promise.all(keepers.map((name) => bridge.askList(name, { op: 'list', search }, gone)));
  return {
    tags: lists.flatMap(({ tags }) => tags.map(({ uid, name, enabled }) => ({ uid, name, enabled }))),
    more: lists.some(({ tags, total }) => total > tags.length),
    groups: [...new Set(lists.flatMap(({ groups }) => groups))],
  };
}

/** `identify` marks the tap as claimed, so that learning a tag does not fire its automation. */
async function nextTap(source: Bridge, selector: Selector, gone: AbortSignal): Promise<LearntTag> {
  const readers = source.devices('reader').filter((at) => at.online && selects(selector, at.bridge, at.name));
  if (readers.length === 0) throw new NtagError('READER_OFFLINE', 'No reader is online to tap the tag on.');
  const over = new AbortController();
  const signal = AbortSignal.any([gone, over.signal]);
  setMaxListeners(0, signal);
  const waits = readers.map(async (reader) => {
    const result = await source.send(
      reader,
      { op: 'identify', nextTap: true, timeout: TAP_TIMEOUT_MS },
      signal,
    );
    if (!result.ok) throw NtagError.fromJSON(result.error);
    return { bridge: reader.bridge, ...result.data };
  });
  const { bridge, uid, randomUid } = await Promise.any(waits)
    .catch((failures: unknown) => {
      const [first] = (failures as AggregateError).errors as unknown[];
      if (!hasCode(first, 'NO_TAG')) throw first;
      throw new NtagError('NO_TAG', 'No tag was tapped. If it lies on the reader, lift it first.');
    })
    .finally(() => over.abort());
  if (randomUid)
    throw new NtagError('UNSUPPORTED', 'That was a phone, which shows another UID at every tap.');
  const listed = await source.askList(bridge, { op: 'list', uid }, gone).catch(() => undefined);
  return { bridge, uid, name: listed?.tags[0]?.name };
}
