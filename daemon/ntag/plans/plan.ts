// Every change is a pure function from what a tag holds to a plan. `PlanWriter` guards, writes and reads back.
import type { Chip } from '../chips.js';
import type { MemoryImage } from '../image.js';
import type { Credential } from '../keys.js';

/** What a planner may know of a tag. Asking the image for an unread page makes the driver fetch it. */
export interface TagView {
  chip: Chip | undefined;
  lastUserPage: number;
  image: MemoryImage;
  /** CFG0 and CFG1 as stored. Undefined for an unknown chip; or under read protection, and then the image has every open page. */
  config: Uint8Array | undefined;
  /** What a change starts from: the same, or what they held before this change was once interrupted. */
  baseline: Uint8Array | undefined;
  /** Addresses at which a read may show mirrored bytes instead of stored ones. */
  mirrored: ReadonlySet<number>;
  /** The password that opens the tag for this change. */
  credential: Credential | undefined;
  /** What an interrupted run of this change was replacing. The tag no longer shows it. */
  replaced?: OldMessage | undefined;
  /** The command goes on to lock pages, so an interrupted run of it may have locked some already. */
  willBeLocked?: boolean;
}

export interface OldMessage {
  /** The address of its TLV, or of the place for one. */
  start: number | undefined;
  /** Those of its bytes and its terminator. They may hold a secret, such as a Wi-Fi password. */
  addresses: number[];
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
  replaces?: OldMessage;
  /** What the sender should know, though the plan can run. */
  warnings?: string[];
}
