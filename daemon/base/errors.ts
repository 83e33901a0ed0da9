export const ERROR_CODES = [
  'BAD_REQUEST',
  'NO_TAG',
  'TAG_LOST',
  'UNSUPPORTED',
  'AUTH_REQUIRED',
  'AUTH_FAILED',
  'AUTH_BLOCKED',
  'PACK_MISMATCH',
  'LOCKED',
  'TOO_LARGE',
  'NOT_FORMATTED',
  'BAD_NDEF',
  'VERIFY_FAILED',
  'COUNTER_DISABLED',
  'CONFIRM_REQUIRED',
  'NOT_ALLOWED',
  'SEVERAL_TAGS',
  'READER_OFFLINE',
  'BUSY',
  'CANCELLED',
  'TIMEOUT',
  'INTERNAL',
] as const;

export type ErrorCode = (typeof ERROR_CODES)[number];

/** An error as it travels in JSON. Details, such as `offset` or `mayOpenWith`, sit beside the code. */
export interface ErrorInfo {
  code: ErrorCode;
  message: string;
  [detail: string]: unknown;
}

/** The one error type: a code for programs, and a message that gives a person the cause and the fix. */
export class NtagError extends Error {
  override readonly name = 'NtagError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly details: Record<string, unknown> = {},
  ) {
    super(message);
  }

  /** Anything that was thrown. What we did not throw ourselves is a bug, so it is `INTERNAL`. */
  static from(thrown: unknown): NtagError {
    return thrown instanceof NtagError ? thrown : new NtagError('INTERNAL', messageOf(thrown));
  }

  static fromJSON({ code, message, ...details }: ErrorInfo): NtagError {
    return new NtagError(code, message, details);
  }

  toJSON(): ErrorInfo {
    return { code: this.code, message: this.message, ...this.details };
  }
}

export function hasCode(thrown: unknown, ...codes: ErrorCode[]): thrown is NtagError {
  return thrown instanceof NtagError && codes.includes(thrown.code);
}

export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}
