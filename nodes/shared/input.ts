import type { NodeMessage } from 'node-red';
import type { Command, ResultOf } from '../../daemon/client/client.js';
import { NtagError } from '../../daemon/base/errors.js';
import type { DeviceAddress, DeviceKind } from '../../daemon/api/topics.js';
import type { Controller, TypedProperty } from './controller.js';
import { isBlank } from './properties.js';
import type { Selector } from './selector.js';

export type Send = (msg: NodeMessage | (NodeMessage | null)[]) => void;

export type Answer<Sent extends Command> = ResultOf<Sent> & { ok: true; address: DeviceAddress };

/** One incoming message on its way through a node. */
export class Input<Settings extends { bridge: string }> {
  /** What was probably a mistake, though it ran. */
  readonly warnings: string[] = [];

  constructor(
    readonly controller: Controller<Settings>,
    readonly msg: NodeMessage,
    readonly send: Send,
  ) {}

  get settings(): Settings {
    return this.controller.settings;
  }

  /** Shows a warning in the debug sidebar, and keeps it for the status and the output. */
  warn(text: string): void {
    this.warnings.push(text);
    this.controller.node.warn(text);
  }

  value(name: TypedProperty<Settings>): Promise<unknown> {
    return this.controller.value(name, this.msg);
  }

  /** As `value`, but nothing there is an error: a property that went missing must never widen a command. */
  async required(name: TypedProperty<Settings>): Promise<unknown> {
    const settings: Record<string, unknown> = this.settings;
    return this.evaluate(settings[name], String(settings[`${name}Type`]), name);
  }

  async evaluate(source: unknown, type: string, what: string): Promise<unknown> {
    const value = await this.controller.evaluate(source, type, this.msg, what);
    if (!isBlank(value)) return value;
    const place = ['msg', 'flow', 'global', 'env'].includes(type) ? `${type}.${String(source)}` : 'its value';
    throw new NtagError('BAD_REQUEST', `"${what}" is missing: ${place} is empty.`);
  }

  /** Sends a command to the one device that fits, and throws unless it succeeds. A redeploy cancels it. */
  async request<const Sent extends Command>(
    kind: DeviceKind,
    wanted: Selector,
    command: Sent,
  ): Promise<Answer<Sent>> {
    const { bridge, closed } = this.controller;
    const device = await bridge.locate(kind, wanted, closed);
    const address = { bridge: device.bridge, kind, name: device.name };
    const result = await bridge.send(address, command, closed);
    for (const warning of result.warnings ?? []) this.warn(bridge.reword(warning));
    if (result.error) throw NtagError.fromJSON(result.error);
    return { ...result, address };
  }
}

/** Whatever the handler throws goes to Catch nodes with its code, and to the status. */
export function onInput<Settings extends { bridge: string }>(
  controller: Controller<Settings>,
  handle: (input: Input<Settings>) => Promise<void>,
): void {
  controller.node.on('input', (msg, send, done) => {
    const fail = (thrown: unknown) => done(controller.showFailure(thrown));
    controller.track(handle(new Input(controller, msg, send)).then(() => done(), fail));
  });
}
