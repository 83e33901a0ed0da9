import { NtagError } from '../base/errors.js';
import type { Result } from './results.js';

export function success(command: { id: string; op: string }, data: object): Result {
  return { id: command.id, op: command.op, ok: true, data };
}

export function failure(command: { id: string; op: string | null }, thrown: unknown): Result {
  return { id: command.id, op: command.op, ok: false, error: NtagError.from(thrown).toJSON() };
}
