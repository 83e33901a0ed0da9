// What the dialogs ask the runtime.
import { once } from 'node:events';
import type { NodeAPI } from 'node-red';
import { Client } from '../../daemon/client/client.js';
import { NtagError } from '../../daemon/base/errors.js';
import type { TagEvent } from '../../daemon/api/events.js';
import { listSerialPorts } from '../../daemon/link/list.js';
import { answer } from '../shared/admin.js';
import { type Bridge, findBridge } from '../shared/bridge.js';
import type { Credentials } from '../shared/controller.js';
import { type Offer, UNCHANGED } from '../shared/offer.js';
import { withDefaults } from '../shared/properties.js';
import { parseSelector, type Selector, selects } from '../shared/selector.js';
import { remoteOptions } from './remote.js';
import { DEFAULTS } from './settings.js';

const TAP_TIMEOUT_MS = 30_000;
const STATUS_TIMEOUT_MS = 1500;

export function addRoutes(RED: NodeAPI): void {
  const mayRead = RED.auth.needsPermission('ntag-bridge.read');
  const mayWrite = RED.auth.needsPermission('ntag-bridge.write');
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
    answer(({ params }) => offerOf(deployed(params.id).client)),
  );

  RED.httpAdmin.get(
    '/ntag2mqtt/bridges/:id/next-tap',
    mayRead,
    answer(({ params, query: { reader } }, gone) =>
      nextTap(deployed(params.id), parseSelector(typeof reader === 'string' ? reader : ''), gone),
    ),
  );

  // It connects to a broker of the caller's choice with a stored password, which only those who may deploy can do.
  RED.httpAdmin.post(
    '/ntag2mqtt/bridges/:id/probe',
    mayWrite,
    answer(async ({ params, body }) => {
      const given = { ...(body as Credentials) };
      const stored = RED.nodes.getCredentials(String(params.id)) as Credentials | undefined;
      if (given.password === UNCHANGED) given.password = stored?.password;
      const settings = { ...withDefaults(DEFAULTS, given), bridge: '', shareGroup: '' };
      const client = new Client(remoteOptions(RED, settings, given));
      try {
        await client.ready();
        // Some brokers are slow with their retained messages.
        const signal = AbortSignal.timeout(STATUS_TIMEOUT_MS);
        while (client.directory.bridges().length === 0 && !signal.aborted) {
          await once(client, 'status', { signal }).catch(() => undefined);
        }
        return { bridges: offerOf(client).bridges };
      } finally {
        await client.close();
      }
    }),
  );
}

function offerOf(client: Client | undefined): Offer {
  const bridges = client?.directory.bridges().filter(({ online }) => online) ?? [];
  const names = (kind: 'reader' | 'field' | 'sim') =>
    (client?.directory.devices(kind) ?? [])
      .filter(({ online }) => online)
      .map(({ bridge, name }) => (bridges.length > 1 ? `${bridge}/${name}` : name));
  return {
    bridges: bridges.map(({ name }) => name),
    reader: names('reader'),
    field: names('field'),
    sim: names('sim'),
    keys: [...new Set(bridges.flatMap(({ status }) => status.keys ?? []))],
  };
}

function nextTap(bridge: Bridge, selector: Selector, gone: AbortSignal): Promise<object> {
  return new Promise((resolve) => {
    const finish = (tap: object) => {
      clearTimeout(timer);
      bridge.off('tag', hear).off('close', giveUp);
      resolve(tap);
    };
    const hear = (event: TagEvent) => {
      const live = event.event === 'arrived' && !event.delayed && !event.resting;
      if (live && selects(selector, event.bridge, event.reader)) {
        finish({ uid: event.uid, randomUid: event.randomUid });
      }
    };
    const giveUp = () => finish({});
    const timer = setTimeout(giveUp, TAP_TIMEOUT_MS);
    bridge.on('tag', hear).on('close', giveUp);
    gone.addEventListener('abort', giveUp);
  });
}
