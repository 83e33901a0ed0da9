import { createRequire } from 'node:module';
import helper from 'node-red-node-test-helper';
import { scratchFolder } from '../support/scratch.js';
import { until } from '../support/wait.js';

const require = createRequire(import.meta.url);
const NAMES = [
  'bridge',
  'in',
  'field',
  'read',
  'write',
  'auth',
  'counter',
  'config',
  'verify',
  'sim',
  'tags',
];
const modules = [
  ...(await Promise.all(
    NAMES.map(async (name) => (await import(`#nodes/ntag-${name}/ntag-${name}.js`)).default),
  )),
  require('@node-red/nodes/core/network/05-tls.js'),
];

// Node-RED takes a node without a position for a config node.
const ON_TAB = { z: 'tab', x: 0, y: 0 };

/** Each node gets the bridge "bridge" and three outputs, unless it says otherwise; a Catch node gets all errors. */
function complete(nodes) {
  const isConfig = ({ type }) => ['ntag-bridge', 'tls-config', 'subflow'].includes(type);
  const outputs = ({ id }) => [1, 2, 3].map((output) => `${id}:${output}`);
  const inFlow = nodes.filter((node) => !isConfig(node));
  const sinks = ['caught', ...inFlow.flatMap(outputs)];
  const flows = [
    { id: 'tab', type: 'tab' },
    ...nodes.filter(isConfig),
    ...inFlow.map((node) => ({
      ...ON_TAB,
      bridge: 'bridge',
      wires: outputs(node).map((id) => [id]),
      ...node,
    })),
    { id: 'catch', ...ON_TAB, type: 'catch', wires: [['caught']] },
    ...sinks.map((id) => ({ id, ...ON_TAB, type: 'helper', wires: [] })),
  ];
  return { flows: flows.map((node) => ({ ...node, credentials: undefined })), sinks };
}

/** Flows in Node-RED's real runtime, with all that they send. */
export class Flows {
  #heard = new Map();
  #taken = new Map();

  constructor(userDir) {
    this.userDir = userDir;
  }

  /** A node may carry its `credentials`. */
  async start(nodes, settings) {
    const { flows, sinks } = complete(nodes);
    const credentials = Object.fromEntries(nodes.map((node) => [node.id, node.credentials ?? {}]));
    helper.settings({ userDir: this.userDir, ntagBridgeDataDir: undefined, ...settings });
    await helper.load(modules, flows, credentials);
    this.#heard.clear();
    this.#taken.clear();
    this.#listen(sinks);
  }

  async redeploy(nodes, type = 'full') {
    const { flows, sinks } = complete(nodes);
    const events = require('@node-red/util').events;
    const started = new Promise((resolve) => events.once('flows:started', resolve));
    await require('@node-red/runtime/lib/nodes').setFlows(flows, null, type);
    await started;
    this.#listen(sinks);
  }

  stop() {
    return helper.unload();
  }

  node(id) {
    return helper.getNode(id);
  }

  /** All messages so far from an output of a node. */
  sent(id, output = 1) {
    return this.#heard.get(`${id}:${output}`) ?? [];
  }

  /** All messages that the Catch node has had. */
  get caught() {
    return this.#heard.get('caught') ?? [];
  }

  /** The next message from an output that no earlier call has given. */
  async next(id, output = 1) {
    const key = `${id}:${output}`;
    const index = this.#taken.get(key) ?? 0;
    this.#taken.set(key, index + 1);
    return until(() => this.sent(id, output)[index], `a message from ${id}`);
  }

  /** Sends a message in, and gives what comes of it: with `output` if it was sent on, with `error` if caught. */
  async ask(id, msg = {}) {
    const _msgid = (msg._msgid = String(Math.random()));
    const among = (messages) => messages.find((other) => other._msgid === _msgid);
    const from = (output) => among(this.sent(id, output)) && { ...among(this.sent(id, output)), output };
    this.node(id).receive(msg);
    return until(() => from(1) ?? from(2) ?? from(3) ?? among(this.caught), `the outcome at ${id}`);
  }

  statusOf(id) {
    const node = this.node(id);
    return node.status.getCalls().findLast(({ thisValue }) => thisValue === node)?.args[0];
  }

  async status(id, pattern) {
    await until(
      () => pattern.test(this.statusOf(id)?.text ?? ''),
      `the status of ${id} to match ${pattern}`,
    ).catch((error) => {
      throw new Error(`${error.message}, but it is "${this.statusOf(id)?.text}"`);
    });
    return this.statusOf(id);
  }

  /** All that Node-RED has logged, as text. */
  log() {
    return helper
      .log()
      .args.map(([{ msg }]) => String(msg))
      .join('\n');
  }

  #listen(sinks) {
    for (const id of sinks) {
      if (!this.#heard.has(id)) this.#heard.set(id, []);
      this.node(id).removeAllListeners('input');
      this.node(id).on('input', (msg) => this.#heard.get(id).push(msg));
    }
  }
}

/** Call in a `describe`. Each test gets an empty user directory, and its flows are stopped after it. */
export function useFlows() {
  const flows = new Flows();
  let folder;
  beforeEach(() => {
    folder = scratchFolder();
    flows.userDir = folder.path;
  });
  afterEach(async () => {
    await flows.stop();
    folder.stop();
  });
  return flows;
}
