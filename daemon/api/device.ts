import type { EventEmitter } from 'node:events';
import type { Result } from './results.js';

/** A command that has passed its schema and been given an id. */
export type Accepted<Command> = Command & { id: string };

export interface DeviceEvents<Status, Event> {
  status: [status: Status];
  event: [event: Event];
}

/** Something with topics of its own: a reader's station, a field detector or a simulator's controls. */
export interface Device<Status, Event, Command> extends EventEmitter<DeviceEvents<Status, Event>> {
  readonly name: string;
  readonly status: Status;
  /** Starts connecting, and keeps reconnecting until `stop`. */
  start(): void;
  /** Finishes the command in progress, answers the waiting ones and lets go of the hardware. */
  stop(): Promise<void>;
  /** Never rejects: a failure is a result too. */
  submit(command: Accepted<Command>): Promise<Result>;
}
