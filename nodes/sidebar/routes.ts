import type { Request } from 'express';
import type { NodeAPI } from 'node-red';
import type { Command } from '../../daemon/client/client.js';
import { NtagError } from '../../daemon/base/errors.js';
import type { DeviceKind } from '../../daemon/api/topics.js';
import { validateCommand } from '../../daemon/api/validate.js';
import { memoryMap } from '../../daemon/dumps/memory-map.js';
import { answer } from '../shared/admin.js';
import { type Bridge, findBridge } from '../shared/bridge.js';
import { parseUid } from '../shared/properties.js';
import { Monitor } from './monitor.js';
import { CHANGED, type TagMemory } from './overview.js';

/** However busy the readers are, an editor is told no more often than this. */
const NOTICE_INTERVAL = 100;

const BASE = '/ntag2mqtt/sidebar';
const DEVICE = `${BASE}/:connection/:bridge/:name`;

/** Adds the sidebar's endpoints, and gives the function that puts a bridge into it. */
export default function addSidebar(RED: NodeAPI): (bridge: Bridge) => void {
  const mayRead = RED.auth.needsPermission('ntag-bridge.read');
  const mayWrite = RED.auth.needsPermission('ntag-bridge.write');

  let notice: NodeJS.Timeout | undefined;
  const monitor = new Monitor(() => {
    notice ??= setTimeout(() => {
      notice = undefined;
      // Retained, so that an editor which has lost its connection catches up.
      RED.comms.publish(CHANGED, {}, true);
    }, NOTICE_INTERVAL).unref();
  });

  async function send<const Sent extends Command>({ params }: Request, kind: DeviceKind, command: Sent) {
    const bridge = findBridge(RED, String(params.connection));
    const address = { bridge: String(params.bridge), kind, name: String(params.name) };
    if (!bridge?.client?.directory.device(address)) {
      throw new NtagError('READER_OFFLINE', 'That reader is no longer there.');
    }
    const result = await bridge.send(address, command);
    if (!result.ok) throw NtagError.fromJSON(result.error);
    return result.data;
  }

  RED.httpAdmin.get(
    BASE,
    mayRead,
    answer(() => monitor.overview()),
  );

  // With no key it spends no password attempt, and with a UID and no time to wait it never meets the next tag.
  RED.httpAdmin.get(
    `${DEVICE}/memory/:uid`,
    mayRead,
    answer(async (request): Promise<TagMemory> => {
      const { dump } = await send(request, 'reader', {
        op: 'dump',
        uid: parseUid(request.params.uid),
        timeout: 0,
      });
      return { chip: dump.chip, pages: memoryMap(dump) };
    }),
  );

  RED.httpAdmin.post(
    `${DEVICE}/simulate`,
    mayWrite,
    answer((request) => send(request, 'sim', validateCommand('sim', request.body))),
  );

  return (bridge) => monitor.follow(bridge);
}
