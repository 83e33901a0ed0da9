// What the daemon and its PC/SC child process say to each other.

export type Request =
  | { op: 'transmit'; apdu: Uint8Array }
  /** Has the reader activate the card afresh, which most do by cycling the field. */
  | { op: 'reset' }
  /** Any round trip to the service. */
  | { op: 'ping' };

/** There are no bytes if the card was lost. `error` is then the service's own text, with its code. */
export interface CardReply {
  bytes?: Uint8Array;
  error?: string;
}

export type Report =
  /** The library is loaded, and is about to call the service. */
  | { type: 'loaded' }
  | { type: 'connected' }
  /** The readers so far, when none of them is the one wanted. */
  | { type: 'others'; names: string[] }
  | { type: 'reader'; name: string; atr?: Uint8Array }
  /** Answers the requests in order. */
  | ({ type: 'done' } & CardReply)
  | { type: 'failed'; cause: 'library' | 'service' | 'unplugged'; detail: string };
