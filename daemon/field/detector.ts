import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import type { FieldCommand } from '../api/commands.js';
import type { FieldEvent } from '../api/events.js';
import type { Result } from '../api/results.js';
import type { FieldStatus } from '../api/status.js';
import { type Clock, timestamp } from '../base/clock.js';
import type { Accepted, Device, DeviceEvents } from '../api/device.js';
import type { Log } from '../base/log.js';
import type { Board } from './board.js';
import { type FieldChange, HoldOff } from './hold-off.js';
import type { PinState } from './protocol.js';
import { cancelledByStop, SleepControl } from './sleep.js';

export type FieldDevice = Device<FieldStatus, FieldEvent, FieldCommand>;

export interface DetectorOptions {
  bridge: string;
  name: string;
  board: Board;
  pin: number;
  holdOff: number;
  clock: Clock;
  log: Log;
}

/** One FD pin as users see it: a status, `field-on` and `field-off`, `sleep` and `wake`. */
export class FieldDetector
  extends EventEmitter<DeviceEvents<FieldStatus, FieldEvent>>
  implements FieldDevice
{
  readonly name: string;
  status: FieldStatus;

  readonly #field: HoldOff;
  readonly #sleep: SleepControl;
  #phase: 'new' | 'running' | 'stopping' | 'stopped' = 'new';
  #error: string | undefined = 'Waiting for the board.';
  #sleeping = false;
  #lostEdges = 0;
  /** The next state is the first since the board came online or was reset. */
  #firstState = true;

  constructor(private readonly options: DetectorOptions) {
    super();
    const { name, board, pin, holdOff, clock } = options;
    this.name = name;
    this.#field = new HoldOff(holdOff, clock, (change) => this.#announce(change));
    this.#sleep = new SleepControl(
      { request: (sleeping) => board.setSleep(pin, sleeping), offlineReason: () => this.#error },
      clock,
    );
    this.status = this.#describe();
    board.pins.set(pin, {
      state: (state) => this.#onState(state),
      edge: (field, micros) => this.#onEdge(field, micros),
      lost: (count) => this.#onLost(count),
      restarted: () => this.#onRestart(),
      offline: (reason) => this.#onOffline(reason),
    });
  }

  start(): void {
    if (this.#watching) return;
    this.#phase = 'running';
    this.options.board.acquire();
  }

  async stop(): Promise<void> {
    const wasRunning = this.#phase === 'running';
    if (wasRunning) this.#phase = 'stopping';
    await this.#sleep.stop();
    if (!wasRunning) return;
    this.#phase = 'stopped';
    this.#goOffline('The daemon has stopped.');
    await this.options.board.release();
  }

  submit(command: Accepted<FieldCommand>): Promise<Result> {
    const refused = this.#phase === 'stopping' || this.#phase === 'stopped';
    return refused ? Promise.resolve(cancelledByStop(command)) : this.#sleep.submit(command);
  }

  get #watching(): boolean {
    return this.#phase === 'running' || this.#phase === 'stopping';
  }

  /** A pin that we hold at ground, or are about to, looks just like a field. */
  get #muted(): boolean {
    return this.#sleeping || this.#sleep.wanted === true;
  }

  #onState({ field, sleeping }: PinState): void {
    if (!this.#watching) return;
    if (this.#error !== undefined) this.options.log.info({}, 'The field detector is online.');
    this.#error = undefined;
    this.#sleeping = sleeping;
    if (sleeping) this.#field.end('sleep');
    else if (!field || !this.#muted) this.#field.level(field, { resting: this.#firstState });
    this.#firstState = false;
    this.#publish();
    this.#sleep.reported(sleeping);
  }

  #onEdge(field: boolean, micros?: number): void {
    if (this.#error === undefined && (!field || !this.#muted)) this.#field.edge(field, micros);
  }

  #onLost(count: number): void {
    this.#lostEdges += count;
    this.#publish();
  }

  #onRestart(): void {
    this.#firstState = true;
    this.#field.restartClock();
    this.#sleep.restarted();
  }

  #onOffline(reason: string): void {
    if (!this.#watching || reason === this.#error) return;
    this.options.log.warn({ reason }, 'The field detector is offline.');
    this.#goOffline(reason);
  }

  #goOffline(reason: string): void {
    this.#error = reason;
    this.#field.end('board-offline');
    this.#onRestart();
    this.#publish();
  }

  #announce(change: FieldChange): void {
    const { bridge, clock } = this.options;
    this.emit('event', { ...change, id: randomUUID(), time: timestamp(clock), bridge, detector: this.name });
    this.#publish();
  }

  #publish(): void {
    const status = this.#describe();
    if (isDeepStrictEqual(status, this.status)) return;
    this.status = status;
    this.emit('status', status);
  }

  #describe(): FieldStatus {
    return {
      state: this.#error === undefined ? 'online' : 'offline',
      field: this.#field.on,
      sleeping: this.#sleeping,
      ...(this.#error !== undefined && { error: this.#error }),
      ...(this.#lostEdges > 0 && { lostEdges: this.#lostEdges }),
    };
  }
}
