import { NtagError } from '../base/errors.js';

export function mistake(message: string): NtagError {
  return new NtagError('BAD_REQUEST', message);
}

/** Runs `work`, and says in front of any mistake where it was made. */
export function within<Value>(place: string, work: () => Value): Value {
  try {
    return work();
  } catch (error) {
    throw error instanceof NtagError ? mistake(`${place}: ${error.message}`) : error;
  }
}
