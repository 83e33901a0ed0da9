import type { Node, NodeAPI, NodeDef } from 'node-red';
import type { ClientOptions } from '../../daemon/client/client.js';
import { NtagError } from '../../daemon/base/errors.js';
import { Bridge, type BridgeNode } from '../shared/bridge.js';
import type { Credentials } from '../shared/controller.js';
import { asPasswords, choose, withDefaults } from '../shared/properties.js';
import addSidebar from '../sidebar/routes.js';
import { DaemonPool, type Lease } from './daemon-pool.js';
import { localConfig } from './local-config.js';
import { remoteOptions } from './remote.js';
import { addRoutes } from './routes.js';
import { DEFAULTS, labelOf, modeOf, SECRETS } from './settings.js';

export default function register(RED: NodeAPI): void {
  const pool = new DaemonPool(RED);
  const showInSidebar = addSidebar(RED);

  function construct(this: BridgeNode, definition: NodeDef) {
    RED.nodes.createNode(this, definition);
    const settings = withDefaults(DEFAULTS, definition);
    const credentials: Credentials = { ...this.credentials };
    const bridge = (this.bridge = new Bridge(this.id, labelOf(settings)));
    let lease: Lease | undefined;
    logProblems(this, bridge);
    showInSidebar(bridge);

    this.on('close', (removed: boolean, done: () => void) => {
      void bridge
        .close()
        .then(() => lease?.release(removed))
        .then(done);
    });

    const modes = {
      remote: () => bridge.connect(remoteOptions(RED, settings, credentials)),
      local: () => {
        lease = pool.lease(localConfig(settings, credentials), bridge.label);
        follow(lease, bridge, this);
      },
    };
    try {
      choose(modes, modeOf(settings), 'mode')();
    } catch (error) {
      bridge.fail(NtagError.from(error));
    }
  }

  RED.nodes.registerType('ntag-bridge', construct, {
    credentials: { username: { type: 'text' }, ...asPasswords(SECRETS) },
  });
  addRoutes(RED);
}

/** Keeps the bridge connected to a local daemon through its restarts. */
function follow({ supervisor }: Lease, bridge: Bridge, node: Node): void {
  const up = (connection: ClientOptions) => bridge.connect(connection);
  const down = (reason: NtagError) => bridge.fail(reason);
  const warn = (text: string) => node.warn(text);
  supervisor.on('up', up).on('down', down).on('warning', warn);
  bridge.once('close', () => supervisor.off('up', up).off('down', down).off('warning', warn));
  if (supervisor.connection) up(supervisor.connection);
  else if (supervisor.problem) down(supervisor.problem);
}

/** A status has room for a few words only, so the whole cause and fix go to the debug sidebar, once. */
function logProblems(node: Node, bridge: Bridge): void {
  let logged: string | undefined;
  bridge.on('availability', () => {
    const problem = bridge.problem?.message;
    if (problem && problem !== logged) node.warn(problem);
    logged = problem;
  });
}
