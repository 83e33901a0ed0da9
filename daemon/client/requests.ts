import { randomUUID } from 'node:crypto';
import { NtagError } from '../base/errors.js';
import { pathOf } from './directory.js';
import {
  DEFAULT_TIMEOUT_MS,
  MAX_COMMAND_BYTES,
  MAX_TIMEOUT_MS,
  MAX_WAITING_COMMANDS,
} from '../api/limits.js';
import { failure } from '../api/outcome.js';
import type { Result } from '../api/results.js';
import type { Address } from '../api/topics.js';

export interface Outgoing {
  id: string;
  op: string | null;
  timeout?: unknown;
  duration?: unknown;
}

interface Request {
  address: Address;
  command: Outgoing;
  payload: string;
  result: Promise<Result>;
  finish(result: Result): void;
}

const keyOf = (address: Address, id: string) => `${address.kind}/${pathOf(address)}/${id}`;

/** The commands that have been sent and not yet answered. */
export class Requests {
  readonly #waiting = new Map<string, Request>();
  /** Reported as failed, but perhaps still waiting at the bridge, where they would hit the next tag. */
  #abandoned: Request[] = [];

  constructor(
    private readonly publish: (address: Address, payload: string) => Promise<void>,
    private readonly graceMs: number,
  ) {}

  send(address: Address, command: Outgoing, signal?: AbortSignal): Promise<Result> {
    const payload = serialize(command);
    const key = keyOf(address, command.id);
    const sameId = this.#waiting.get(key);
    if (sameId?.payload === payload) return sameId.result;
    if (sameId) throw new NtagError('BAD_REQUEST', 'A different command with this id is still waiting.');

    let resolve: (result: Result) => void;
    const result = new Promise<Result>((settle) => (resolve = settle));
    const fail = (error: unknown) => request.finish(failure(command, error));
    const giveUp = () => {
      this.#cancel(request);
      fail(new NtagError('TIMEOUT', `${pathOf(address)} did not answer. ${SILENCE_HINT}`));
    };
    const abort = () => {
      if (address.kind !== 'reader') {
        fail(cancelled());
        return;
      }
      this.#cancel(request);
      clearTimeout(timer);
      timer = setTimeout(giveUp, this.graceMs);
    };
    let timer = setTimeout(giveUp, allowedMs(command) + this.graceMs);
    const finish = (outcome: Result) => {
      if (this.#waiting.get(key) === request) this.#waiting.delete(key);
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
      resolve(outcome);
    };
    const request: Request = { address, command, payload, result, finish };
    this.#waiting.set(key, request);
    signal?.addEventListener('abort', abort);
    this.publish(address, payload).catch(fail);
    return result;
  }

  answer(address: Address, result: Result): void {
    this.#waiting.get(keyOf(address, result.id))?.finish(result);
  }

  /** Fails the commands whose results can no longer reach us: those of one bridge, or all. */
  abandon(why: string, bridge?: string): void {
    const error = new NtagError('READER_OFFLINE', `${why} The command may or may not have run.`);
    const lost = [...this.#waiting.values()].filter(
      ({ address }) => address.bridge === (bridge ?? address.bridge),
    );
    this.#abandoned = [...this.#abandoned, ...lost].slice(-MAX_WAITING_COMMANDS);
    for (const request of lost) request.finish(failure(request.command, error));
  }

  /** Call when a bridge is back, to withdraw what was abandoned there. */
  cancelAbandoned(bridge: string): void {
    const due = this.#abandoned.filter(({ address }) => address.bridge === bridge);
    this.#abandoned = this.#abandoned.filter(({ address }) => address.bridge !== bridge);
    // An id that has been sent again is wanted again.
    for (const request of due) {
      if (!this.#waiting.has(keyOf(request.address, request.command.id))) this.#cancel(request);
    }
  }

  /** Cancels everything, and gives the bridges up to `waitMs` to say how each command ended. */
  async cancelAll(waitMs: number): Promise<void> {
    const all = [...this.#waiting.values()];
    const stop = (request: Request) => request.finish(failure(request.command, cancelled()));
    for (const request of all) {
      if (request.address.kind === 'reader') this.#cancel(request);
      else stop(request);
    }
    const timer = setTimeout(() => all.forEach(stop), waitMs);
    await Promise.all(all.map(({ result }) => result));
    clearTimeout(timer);
  }

  #cancel({ address, command }: Request): void {
    if (address.kind !== 'reader') return;
    const cancel = { id: randomUUID(), op: 'cancel', target: command.id };
    // If this cannot be sent the connection is gone, and `abandon` takes over.
    this.publish(address, JSON.stringify(cancel)).catch(() => undefined);
  }
}

const SILENCE_HINT = 'Check that its bridge is running, and that this user may send it commands.';

export function cancelled(): NtagError {
  return new NtagError('CANCELLED', 'The command was cancelled.');
}

function allowedMs({ timeout, duration }: Outgoing): number {
  const time = timeout ?? duration;
  return typeof time === 'number' && time >= 0 && time <= MAX_TIMEOUT_MS ? time : DEFAULT_TIMEOUT_MS;
}

/** Refuses here what a bridge could only refuse under another id, so that no answer would find its way back. */
function serialize(command: Outgoing): string {
  const id: unknown = command.id;
  if (typeof id !== 'string' || id.length < 1 || id.length > 256) {
    throw new NtagError('BAD_REQUEST', '"id" must be text of 1 to 256 characters.');
  }
  let payload: string;
  try {
    payload = JSON.stringify(command);
  } catch {
    throw new NtagError('BAD_REQUEST', 'The command cannot be written as JSON. Use plain values only.');
  }
  const bytes = Buffer.byteLength(payload);
  if (bytes > MAX_COMMAND_BYTES) {
    throw new NtagError(
      'BAD_REQUEST',
      `The command has ${bytes} bytes, and the limit is ${MAX_COMMAND_BYTES}.`,
    );
  }
  return payload;
}
