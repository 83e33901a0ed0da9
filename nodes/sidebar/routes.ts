import type { NodeAPI } from 'node-red';
import { NtagError } from '../../daemon/base/errors.js';
import { onlyLooks, Panel } from '../../daemon/panel/panel.js';
import { answer } from '../shared/admin.js';
import type { Bridge } from '../shared/bridge.js';

const PATH = '/ntag2mqtt/sidebar';

/** Adds the sidebar's endpoints, and gives the function that puts a bridge into it. */
export default function addSidebar(RED: NodeAPI): (bridge: Bridge) => void {
  const mayLook = RED.auth.needsPermission('ntag-bridge.read');
  const mayChange = RED.auth.needsPermission('flows.write');
  const panel = new Panel();

  RED.httpAdmin.get(
    PATH,
    mayLook,
    answer(({ query }, gone) => panel.overview(query.seen, gone)),
  );

  RED.httpAdmin.post(
    PATH,
    (request, response, next) => (onlyLooks(request.body) ? mayLook : mayChange)(request, response, next),
    answer((request, gone) => {
      // Node-RED also parses forms, which a page of any site can post.
      if (!request.is('application/json')) throw new NtagError('BAD_REQUEST', 'Send the command as JSON.');
      return panel.send(request.body, gone);
    }),
  );

  return (bridge) => {
    const { update, remove } = panel.add(bridge);
    bridge.on('change', update).once('close', remove);
  };
}
