/** An ISO 14443-A card that answered a reader. */
export interface Card {
  uid: Uint8Array;
  /** Its select acknowledge: 00 for NTAG and Ultralight. A PC/SC reader infers it from the ATR. */
  sak: number;
}

/** `reason` is the reader's own status, in words, for error messages. */
export type TagAnswer =
  /** The CRC was right, and is stripped. */
  | { kind: 'data'; bytes: Uint8Array }
  | { kind: 'ack' }
  /** The tag surely refused. `code` is its 4-bit answer, where the reader passes that on. */
  | { kind: 'nak'; code?: number }
  /** Nothing came back: the tag has left, or does not know the command. */
  | { kind: 'silence'; reason?: string }
  /** The radio or the cable damaged the exchange. The tag may or may not have run the command. */
  | { kind: 'garbled'; reason?: string };

/** Keep the object, and read it at each use: some abilities show only once a tag is there. */
export interface ReaderInfo {
  /** In words, such as "PN532 1.6". */
  readonly model: string;
  /** Any tag command gets through. Otherwise only READ and WRITE do. */
  readonly passThrough: boolean;
  /** The most pages that one FAST_READ may ask for. 0 means: use READ. */
  readonly maxReadPages: number;
  /** A tag's ACK gets through. Otherwise an accepted WRITE is `garbled`, and only reading it back tells. */
  readonly writeAck: boolean;
  /** What this reader does differently, and how we cope, in words. */
  readonly workarounds: readonly string[];
  /** For the tag driver to report that READ worked where FAST_READ did not. */
  learn(quirk: 'fastReadFails'): void;
}

/**
 * Finds cards and passes commands to them. It has one owner, who makes one call at a time. When the device is
 * lost, any call rejects with `READER_OFFLINE` and the reason; the owner then closes it and opens it again.
 * The field stays on from `open` to `close`, because a tag counts each power-up as a tap.
 */
export interface Reader {
  /** Makes one attempt. Tags that are already in the field are ready to be found afterwards. */
  open(): Promise<ReaderInfo>;
  /** Never rejects, and may be called in any state. */
  close(): Promise<void>;
  /**
   * Lets the reader wait for a card, and leaves that card selected. Gives undefined when the signal aborts,
   * or after a second or two without one, by which time the reader has shown that it is alive.
   */
  waitForCard(signal: AbortSignal): Promise<Card | undefined>;
  /** One quick look, leaving the card found selected. Any other card is preferred to the selected one. */
  look(): Promise<Card | undefined>;
  /** Selects this card afresh, which ends a Type 2 tag's authentication. False if it does not answer. */
  select(uid: Uint8Array): Promise<boolean>;
  /** Sends a command (without CRC) to the selected card exactly once: a repeated password costs an attempt. */
  exchange(command: Uint8Array): Promise<TagAnswer>;
  /**
   * Sends an APDU to the selected ISO 14443-4 card exactly once, and gives the answer with its status word.
   * Undefined if no sound answer came: the card may or may not have run it.
   */
  exchangeApdu(apdu: Uint8Array): Promise<Uint8Array | undefined>;
}
