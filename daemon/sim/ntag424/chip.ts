import type { SimFile } from './file.js';
import type { SimSession } from './session.js';

export interface SimKey {
  value: Uint8Array;
  version: number;
  /** TotFailCtr and SeqFailCtr (AN12196 rev. 1.8, 7.4). */
  failures: number;
  failuresInARow: number;
  /** How often it has answered "wait" since the last attempt. */
  delaysServed: number;
}

/** What the commands of an NTAG 424 work on. */
export interface Chip {
  readonly uid: Uint8Array;
  readonly uidHex: string;
  readonly signature: Uint8Array;
  readonly keys: readonly SimKey[];
  readonly files: readonly SimFile[];
  readonly ndefFile: SimFile;
  readonly configurations: string[];
  applicationSelected: boolean;
  selectedFile: SimFile | undefined;
  session: SimSession | undefined;
  random(count: number): Uint8Array;
  /** Makes a command's change to the memory, unless the power fails first. */
  store(change: () => unknown): void;
  /** What a read command sees of a file. */
  read(file: SimFile, instruction: number): Buffer;
}
