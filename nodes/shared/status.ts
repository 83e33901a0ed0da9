import type { Node, NodeStatus } from 'node-red';
import type { NtagError } from '../../daemon/base/errors.js';
import type { DeviceKind } from '../../daemon/api/topics.js';
import type { Bridge } from './bridge.js';
import { type Selector, selects } from './selector.js';

const MAX_TEXT_LENGTH = 64;
const SHORT_NAMES: Record<DeviceKind, string> = { reader: 'reader', field: 'detector', sim: 'simulator' };
const READY: NodeStatus = { fill: 'green', shape: 'ring', text: 'ready' };

/** The status under a node. A problem beats waiting, which beats the last outcome. */
export class StatusLine {
  #problem: NodeStatus | undefined;
  #waits: NodeStatus[] = [];
  #idle = READY;
  #outcome: NodeStatus | undefined;
  #shown = '';

  constructor(private readonly node: Node) {}

  done(text: string, [warning]: string[] = []): void {
    this.show({
      fill: warning ? 'yellow' : 'green',
      shape: 'dot',
      text: warning ? `${text}: ${warning}` : text,
    });
  }

  /** Shows this now, and in place of "ready" after a time offline. */
  idle(status: NodeStatus): void {
    this.#idle = status;
    this.show(status);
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

  /** Why the node cannot work now, or undefined when it can. */
  unable(why: NodeStatus | undefined): void {
    // An error from the time offline says nothing about now.
    if (this.#problem && !why) this.#outcome = undefined;
    this.#problem = why;
    this.#draw();
  }

  #draw(): void {
    const { text = '', ...look } = this.#problem ?? this.#waits[0] ?? this.#outcome ?? this.#idle;
    const count = !this.#problem && this.#waits.length > 1 ? ` (${this.#waits.length})` : '';
    const status = { ...look, text: shorten(text + count) };
    if (JSON.stringify(status) === this.#shown) return;
    this.#shown = JSON.stringify(status);
    this.node.status(status);
  }
}

/** What a node needs beside a device that is online. */
export interface Needs {
  /** What its own settings lack, such as the password of an imported node. */
  missing?: string;
  /** The names of the bridge's keys that it uses. */
  keys?: string[];
}

/** Why a node cannot work with the selected devices or list, if that is so. */
export function problemOf(
  bridge: Bridge | undefined,
  kind: DeviceKind | 'tags',
  selector: Selector,
  { missing, keys = [] }: Needs,
): NodeStatus | undefined {
  if (missing) return problem(missing);
  if (!bridge) return offline('no bridge is chosen');
  if (bridge.problem) return offline(bridge.reword(bridge.problem.message));
  if (!bridge.connected) return { fill: 'yellow', shape: 'ring', text: 'connecting' };
  const whyOffline = kind === 'tags' ? listOffline(bridge, selector) : devicesOffline(bridge, kind, selector);
  if (whyOffline) return whyOffline;
  const unknown = keys.find((name) => name && !bridge.keys().includes(name));
  return unknown === undefined ? undefined : problem(`the bridge has no key "${unknown}"`);
}

function devicesOffline(bridge: Bridge, kind: DeviceKind, selector: Selector): NodeStatus | undefined {
  const devices = bridge.devices(kind).filter((device) => selects(selector, device.bridge, device.name));
  if (devices.some(({ online }) => online)) return undefined;
  const [first] = devices;
  if (!first) return offline(`no ${SHORT_NAMES[kind]} ${selector.name ?? 'found'}`);
  if (!bridge.client?.directory.bridge(first.bridge)?.online)
    return offline(`bridge ${first.bridge} is down`);
  return offline('error' in first.status ? bridge.reword(first.status.error ?? '') : '');
}

function listOffline(bridge: Bridge, selector: Selector): NodeStatus | undefined {
  const isOnline = (keeper: string) => bridge.client?.directory.tagList(keeper)?.online;
  return bridge.listKeepers(selector.bridge).some(isOnline) ? undefined : offline('no list of named tags');
}

function offline(reason: string): NodeStatus {
  return problem(reason ? `offline: ${reason}` : 'offline');
}

function problem(text: string): NodeStatus {
  return { fill: 'red', shape: 'ring', text };
}

function shorten(text: string): string {
  return text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH - 1)}…` : text;
}
