import { type EventEmitter, setMaxListeners } from 'node:events';
import type { Node, NodeAPI, NodeDef, NodeMessage } from 'node-red';
import { messageOf, NtagError } from '../../daemon/base/errors.js';
import type { DeviceKind } from '../../daemon/api/topics.js';
import { type Bridge, type BridgeEvents, findBridge } from './bridge.js';
import { asPasswords, isBlank, isVariable, withDefaults } from './properties.js';
import type { Selector } from './selector.js';
import { type Needs, problemOf, StatusLine } from './status.js';

export type Credentials = Partial<Record<string, string>>;

/** The names of the properties that have a type beside them, as `uid` has `uidType`. */
export type TypedProperty<Settings> = {
  [Name in keyof Settings & string]: `${Name}Type` extends keyof Settings ? Name : never;
}[keyof Settings & string];

/** What every node has in common: its settings, bridge and status. */
export class Controller<Settings extends { bridge: string }> {
  readonly status: StatusLine;
  readonly #closing = new AbortController();
  readonly #work = new Set<Promise<unknown>>();
  readonly #bridge: Bridge | undefined;

  constructor(
    readonly RED: NodeAPI,
    readonly node: Node<Credentials>,
    readonly settings: Settings,
  ) {
    this.status = new StatusLine(node);
    this.#bridge = findBridge(RED, settings.bridge);
    setMaxListeners(0, this.closed);
    node.on('close', (done: () => void) => {
      this.#closing.abort();
      void Promise.allSettled(this.#work).then(done);
    });
  }

  /** Aborts when the node is redeployed, removed or stopped. */
  get closed(): AbortSignal {
    return this.#closing.signal;
  }

  get bridge(): Bridge {
    if (this.#bridge) return this.#bridge;
    throw new NtagError('BAD_REQUEST', 'This node has no bridge. Open it and choose one.');
  }

  credential(name: string): string | undefined {
    return (this.node.credentials as Credentials | undefined)?.[name] || undefined;
  }

  /** The node does not finish closing before this work has ended. */
  track(work: Promise<unknown>): void {
    this.#work.add(work);
    void work.finally(() => this.#work.delete(work));
  }

  /** Reports a failure that no input caused. */
  report(thrown: unknown, msg: NodeMessage = {}): void {
    this.node.error(this.showFailure(thrown), msg);
  }

  /** Keeps the status in step with the selected devices, or list of named tags. */
  watch(kind: DeviceKind | 'tags', selector: Selector, needs: Needs = {}): void {
    const update = () => this.status.unable(problemOf(this.#bridge, kind, selector, needs));
    this.listen('availability', update);
    update();
  }

  /** Listens to the bridge until the node closes. */
  listen<Name extends keyof BridgeEvents>(
    event: Name,
    listener: (...args: BridgeEvents[Name]) => void,
  ): void {
    const emitter = this.#bridge as EventEmitter | undefined;
    emitter?.on(event, listener);
    this.onClose(() => emitter?.off(event, listener));
  }

  onClose(cleanUp: () => void): void {
    this.closed.addEventListener('abort', cleanUp);
  }

  /** The value of a typed input, for this message. */
  async evaluate(value: unknown, type: string, msg: NodeMessage, what: string): Promise<unknown> {
    // Node-RED would read a blank number as 0.
    if (type === 'num' && isBlank(value)) return undefined;
    try {
      return await new Promise((resolve, reject) => {
        this.RED.util.evaluateNodeProperty(String(value), type, this.node, msg, (error, result) =>
          error ? reject(error) : resolve(result),
        );
      });
    } catch (error) {
      // JSONata throws plain objects.
      const reason = (error as Partial<Error>).message ?? messageOf(error);
      throw new NtagError('BAD_REQUEST', `The ${type} value of "${what}" cannot be worked out: ${reason}`);
    }
  }

  /** The value of one of this node's typed properties, for this message. */
  value(name: TypedProperty<Settings>, msg: NodeMessage): Promise<unknown> {
    const settings: Record<string, unknown> = this.settings;
    return this.evaluate(settings[name], String(settings[`${name}Type`]), msg, name);
  }

  /** Puts a failure in the status, and gives it in the form that Catch nodes take. */
  showFailure(thrown: unknown): NtagError {
    const { code, message, details } = NtagError.from(thrown);
    const error = new NtagError(code, this.#bridge?.reword(message) ?? message, details);
    if (!this.closed.aborted) this.status.failed(error);
    // Catch nodes pass on the code and the cause, and nothing else.
    return Object.keys(error.details).length > 0 ? Object.assign(error, { cause: error.details }) : error;
  }
}

export interface NodeKind<Settings> {
  /** They stand in for any property that a flow leaves out. */
  defaults: Settings;
  credentials?: readonly string[];
  /** The properties that say which tags it takes, and mean any tag when blank. */
  tagFilters?: readonly (keyof Settings & string)[];
}

export function registerNode<Settings extends { bridge: string }>(
  RED: NodeAPI,
  type: string,
  { defaults, credentials = [], tagFilters = [] }: NodeKind<Settings>,
  start: (controller: Controller<Settings>) => void,
): void {
  function construct(this: Node<Credentials>, definition: NodeDef) {
    RED.nodes.createNode(this, definition);
    const given = { ...definition, ...emptiedFilters(RED, definition, tagFilters) };
    const controller = new Controller(RED, this, withDefaults(defaults, given));
    try {
      start(controller);
    } catch (error) {
      controller.report(error);
    }
  }
  RED.nodes.registerType(type, construct, { credentials: asPasswords(credentials) });
}

type Properties = Record<string, unknown>;

/**
 * Node-RED turns `${KEYS}` into a blank when that variable is empty, and a blank filter takes every tag. This gives
 * such filters their saved text again, which no tag matches.
 */
function emptiedFilters(RED: NodeAPI, definition: NodeDef, names: readonly string[]): Properties {
  const blanks = names.filter(
    (name) => name in definition && isBlank((definition as object as Properties)[name]),
  );
  if (blanks.length === 0) return {};
  // In a subflow, `_alias` is the id of the node as it was saved. One from a package is not among the flows.
  const { id, _alias = id, _flow } = definition as NodeDef & SubflowMember;
  let saved = _flow?.subflowDef?.nodes[_alias];
  RED.nodes.eachNode((node) => {
    if (node.id === _alias) saved = { ...node };
  });
  return Object.fromEntries(
    blanks.flatMap((name) => (isVariable(saved?.[name]) ? [[name, saved[name]]] : [])),
  );
}

interface SubflowMember {
  _alias?: string;
  _flow?: { subflowDef?: { nodes: Partial<Record<string, Properties>> } };
}

/** For `Needs.missing`: the first of these filters whose variable has no value. */
export function emptyVariable(...filters: unknown[]): string | undefined {
  const variable = filters.find(isVariable);
  return variable && `${variable} is empty: no tag passes`;
}
