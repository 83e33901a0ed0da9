/** An ISO 14443-A card that answered a reader. */
export interface Card {
  uid: Uint8Array;
  /** Its select acknowledge: 00 for NTAG and Ultralight. A PC/SC reader infers it from the ATR. */
  sak: number;
}

export type TagAnswer =
  /** The CRC was right, and is stripped. */
  | { kind: 'data'; bytes: Uint8Array }
  | { kind: 'ack' }
  /** The tag surely refused. `code` is its 4-bit answer, where the reader passes that on. */
  | { kind: 'nak'; code?: number }
  /** Nothing came back: the tag has left, or does not know the command. */
  | { kind: 'silence' }
  /** The radio or the cable damaged the exchange. The tag may or may not have run the command. */
  | { kind: 'garbled' };

/** Keep the object, and read it for each card: a PC/SC reader learns what it can do from its first tag. */
export interface ReaderInfo {
  /** In words, such as "PN532 1.6". */
  model: string;
  /** Any tag command gets through. Otherwise only READ and WRITE do. */
  passThrough: boolean;
  /** The most pages that one FAST_READ may ask for. */
  maxReadPages: number;
  /** What this reader does differently, and how we cope, in words. It only grows, and shows in the status. */
  workarounds?: readonly string[];
}

/**
 * The radio, and nothing about NTAGs. It has one owner, who makes one call at a time. When the device is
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
  /** Selects this card afresh, which ends its authentication. False if it does not answer. */
  select(uid: Uint8Array): Promise<boolean>;
  /** Sends a command (without CRC) to the selected card exactly once: a repeated password costs an attempt. */
  exchange(command: Uint8Array): Promise<TagAnswer>;
}
