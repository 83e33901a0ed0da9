import type { Node, NodeAPI, NodeDef } from 'node-red';
import type { ClientOptions } from '../../daemon/client/client.js';
import { NtagError } from '../../daemon/base/errors.js';
import { Bridge, type BridgeNode } from '../shared/bridge.js';
import type { Credentials } from '../shared/controller.js';
import { asPasswords, choose, withDefaults } from '../shared/properties.js';
import addSidebar from '../sidebar/routes.js';
import { brokerOptions, remoteOptions } from './broker.js';
import { DaemonPool, type Lease } from './daemon-pool.js';
import { localLaunch } from './local-config.js';
import { addRoutes } from './routes.js';
import { DEFAULTS, labelOf, modeOf, SECRETS } from './settings.js';

export default function register(RED: NodeAPI): void {
  const pool = new DaemonPool(RED);
  const showInSidebar = addSidebar(RED);

  function construct(this: BridgeNode, definition: NodeDef) {
    RED.nodes.createNode(this, definition);
    const settings = withDefaults(DEFAULTS, definition);
    const credentials: Credentials = { ...this.credentials };
    const bridge = (this.bridge = new Bridge(this.id, labelOf(settings), modeOf(settings) === 'local'));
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
      remote: () => connectOnceStarted(RED, bridge, remoteOptions(RED, settings, credentials)),
      local: () => {
        const broker = settings.ownBroker ? brokerOptions(RED, settings, credentials) : undefined;
        const launch = localLaunch(settings, credentials, broker);
        for (const { name, kind } of settings.keys) {
          if (kind === 'sample' || launch.config.keys?.[name]) continue;
          this.warn(
            `The key "${name}" is not stored, or its variable is not set. Open the bridge and enter it: exported flows hold no keys.`,
          );
        }
        lease = pool.lease(launch, bridge);
        follow(lease, bridge, this, broker);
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

/** A persistent session hands over its old taps at once, so every node must be listening by then. */
function connectOnceStarted(RED: NodeAPI, bridge: Bridge, options: ClientOptions): void {
  const connect = () => connectOrFail(bridge, options);
  if (options.persistent) RED.events.once('flows:started', connect);
  else connect();
  bridge.once('close', () => RED.events.off('flows:started', connect));
}

function connectOrFail(bridge: Bridge, options: ClientOptions): void {
  try {
    bridge.connect(options);
  } catch (error) {
    bridge.fail(NtagError.from(error));
  }
}

/** Keeps the bridge connected to a local daemon through its restarts. */
function follow({ supervisor }: Lease, bridge: Bridge, node: Node, broker?: ClientOptions): void {
  const up = (connection: ClientOptions) => connectOrFail(bridge, { ...connection, ...broker });
  const down = (reason: NtagError) => bridge.fail(reason);
  const warn = (text: string) => node.warn(bridge.reword(text));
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
    if (problem && problem !== logged) node.warn(bridge.reword(problem));
    logged = problem;
  });
}
