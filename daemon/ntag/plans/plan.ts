// Every change is a pure function from what a tag holds to a plan. One executor guards, writes and reads back.
import type { Chip } from '../chips.js';
import type { MemoryImage } from '../image.js';
import type { Credential } from '../keys.js';

/** What a planner may know of a tag. Asking the image for an unread page makes the station fetch it. */
export interface TagView {
  chip: Chip | undefined;
  lastUserPage: number;
  image: MemoryImage;
  /** CFG0 and CFG1 as stored; undefined if they are read-protected, or the chip is unknown. */
  config: Uint8Array | undefined;
  /** What a change starts from: the same, or what they held before this change was once interrupted. */
  baseline: Uint8Array | undefined;
  /** Addresses at which a read may show mirrored bytes instead of stored ones. */
  mirrored: ReadonlySet<number>;
  /** What the tag has accepted in this conversation. */
  credential: Credential | undefined;
}

export interface PageWrite {
  page: number;
  bytes: Uint8Array;
  /** This write relies on those before it, so they are read back first. */
  commits?: boolean;
  /** A password cannot be read back. After this write, the tag must accept this one instead. */
  proves?: Credential;
}

export interface Plan {
  writes: PageWrite[];
  /** Only `protect` and `unprotect` may change the password and its settings without `confirm`. */
  managesPassword?: boolean;
}
