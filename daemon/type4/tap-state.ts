import type { Key } from '../api/keys.js';

export interface Type4Options {
  keys: ReadonlyMap<string, Key>;
  autoKey?: string | undefined;
  /** If given, `autoKey` is tried on these tags only. */
  autoKeyUids?: string[] | undefined;
  /** Public keys, in hex, whose originality signatures count as genuine beside NXP's. */
  trustedKeys?: readonly string[] | undefined;
}

/** What a tag has shown in this tap, and is not asked for again. */
export interface TapState {
  /** The answer to GetVersion, or null from another chip. */
  version?: Uint8Array | null;
  /** Null if the tag refused to give it. */
  signature?: Uint8Array | null;
  /** The message with its signed link. To read it again would step the link counter again. */
  signedMessage?: Uint8Array | undefined;
  /** A refusal counts against the key, so `autoKey` gets one a tap. */
  refusedAutoKey?: boolean;
}
