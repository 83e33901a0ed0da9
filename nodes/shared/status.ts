import type { Node, NodeStatus } from 'node-red';
import type { NtagError } from '../../daemon/base/errors.js';
import type { DeviceKind } from '../../daemon/api/topics.js';
import type { Bridge } from './bridge.js';
import { type Selector, selects } from './selector.js';

const LONGEST_TEXT = 48;
const SHORT_NAMES: Record<DeviceKind, string> = { reader: 'reader', field: 'detector', sim: 'simulator' };
const READY: NodeStatus = { fill: 'green', shape: 'ring', text: 'ready' };

/** The status under a node. Being offline beats waiting, which beats the last outcome. */
export class StatusLine {
  #connection: NodeStatus | undefined;
  #waits: NodeStatus[] = [];
  #outcome = READY;
  #shown = '';

  constructor(private readonly node: Node) {}

  done(text: string): void {
    this.show({ fill: 'green', shape: 'dot', text });
  }

  failed({ code, message }: NtagError): void {
    this.show({ fill: 'red', shape: 'dot', text: `${code}: ${message}` });
  }

  /** Any other outcome. It stays until the next. */
  show(outcome: NodeStatus): void {
    this.#outcome = outcome;
    this.#draw();
  }

  /** Shows the text until the work ends. */
  async during<Value>(text: string, work: Promise<Value>): Promise<Value> {
    const wait: NodeStatus = { fill: 'blue', shape: 'ring', text };
    this.#waits.push(wait);
    this.#draw();
    try {
      return await work;
    } finally {
      this.#waits = this.#waits.filter((other) => other !== wait);
    }
  }

  /** What is wrong with the connection, or undefined when nothing is. */
  connection(problem: NodeStatus | undefined): void {
    // An error from the time offline says nothing about now.
    if (this.#connection && !problem) this.#outcome = READY;
    this.#connection = problem;
    this.#draw();
  }

  #draw(): void {
    const { text = '', ...look } = this.#connection ?? this.#waits[0] ?? this.#outcome;
    const count = !this.#connection && this.#waits.length > 1 ? ` (${this.#waits.length})` : '';
    const status = { ...look, text: shorten(text + count) };
    if (JSON.stringify(status) === this.#shown) return;
    this.#shown = JSON.stringify(status);
    this.node.status(status);
  }
}

/** Why none of the selected devices can be used, if that is so. */
export function offlineStatus(bridge: Bridge, kind: DeviceKind, selector: Selector): NodeStatus | undefined {
  if (bridge.problem) return offline(bridge.problem.message);
  if (!bridge.connected) return { fill: 'yellow', shape: 'ring', text: 'connecting' };
  const devices = bridge.devices(kind).filter((device) => selects(selector, device.bridge, device.name));
  if (devices.some(({ online }) => online)) return undefined;
  const [first] = devices;
  if (!first) return offline(`no ${SHORT_NAMES[kind]} ${selector.name ?? 'found'}`);
  if (!bridge.client?.directory.bridge(first.bridge)?.online)
    return offline(`bridge ${first.bridge} is down`);
  return offline('error' in first.status ? first.status.error : undefined);
}

export function offline(reason?: string): NodeStatus {
  return { fill: 'red', shape: 'ring', text: reason ? `offline: ${reason}` : 'offline' };
}

function shorten(text: string): string {
  return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT - 1)}…` : text;
}
