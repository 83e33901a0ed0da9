// A file of the simulated NTAG 424 DNA, and what its mirror makes of it. Sections are those of NT4H2421Gx rev. 3.0.
import { toHex } from '../../base/bytes.js';
import { cmac, encipher, join, truncatedMac, withZeros } from './cipher.js';
import { demand } from './status.js';

/** An access condition is a key's number, or one of these (table 6). */
export const FREE = 0xe;
export const NEVER = 0xf;
export type Mode = 'plain' | 'mac' | 'full';

const LAST_KEY = 4;
const COUNTER_MAX = 0xffffff;

/** Secure Dynamic Messaging (table 69). An offset is undefined where nothing is mirrored. */
interface Sdm {
  withUid: boolean;
  withCounter: boolean;
  metaRead: number;
  fileRead: number;
  counterRead: number;
  limit: number;
  uidAt?: number;
  counterAt?: number;
  piccDataAt?: number;
  macInputAt?: number;
  encrypted?: { at: number; length: number };
  macAt?: number;
}

interface Settings {
  mode: Mode;
  read: number;
  write: number;
  readWrite: number;
  change: number;
  sdm?: Sdm;
}

export class SimFile {
  readonly data: Buffer;
  /** SDMReadCtr. */
  counter = 0;
  /** What fills up the hidden UID and counter. It is drawn anew each time that the counter steps (9.3.4). */
  padding: Uint8Array = Buffer.alloc(15);
  #bytes: Buffer;
  #settings: Settings;

  /** `settings` are in hex, as ChangeFileSettings takes them. */
  constructor(
    readonly isoId: number,
    size: number,
    settings: string,
    content = '',
  ) {
    this.data = Buffer.alloc(size);
    this.data.write(content, 'hex');
    this.#bytes = Buffer.from(settings, 'hex');
    this.#settings = parseSettings(this.#bytes, size);
  }

  get settings(): Readonly<Settings> {
    return this.#settings;
  }

  /** The settings in hex, as ChangeFileSettings takes them. */
  get settingsHex(): string {
    return toHex(this.#bytes);
  }

  /** Enabling SDM restarts the counter (9.3.1). The datasheet does not say whether keeping it on does: here it does. */
  configure(bytes: Buffer): void {
    this.#settings = parseSettings(bytes, this.data.length);
    this.#bytes = bytes;
    if (this.#settings.sdm) this.counter = 0;
  }

  /** The answer to GetFileSettings (table 73). */
  describe(): Buffer {
    return join([0x00], this.#bytes.subarray(0, 3), threeBytes(this.data.length), this.#bytes.subarray(3));
  }

  /** The file as it is read without authentication (9.3.3 to 9.3.9). */
  mirrored(uid: Uint8Array, keyOf: (keyNumber: number) => Uint8Array): Buffer {
    const shown = Buffer.from(this.data);
    const { sdm } = this.#settings;
    if (!sdm) return shown;
    const show = (at: number | undefined, bytes: () => Uint8Array) => {
      if (at !== undefined) shown.write(toHex(bytes()), at, 'ascii');
    };
    const counter = threeBytes(this.counter);
    const identity = join(sdm.withUid ? uid : [], sdm.withCounter ? counter : []);
    const fileKey = (label: number[]) =>
      cmac(keyOf(sdm.fileRead), withZeros(join(label, [0x00, 0x01, 0x00, 0x80], identity)));

    show(sdm.uidAt, () => uid);
    show(sdm.counterAt, () => counter.toReversed());
    show(sdm.piccDataAt, () => {
      const dataTag = (sdm.withUid ? 0x80 | uid.length : 0) | (sdm.withCounter ? 0x40 : 0);
      return encipher(keyOf(sdm.metaRead), join([dataTag], identity, this.padding).subarray(0, 16));
    });
    if (sdm.encrypted) {
      const { at, length } = sdm.encrypted;
      const key = fileKey([0xc3, 0x3c]);
      show(at, () =>
        encipher(key, this.data.subarray(at, at + length / 2), encipher(key, withZeros(counter))),
      );
    }
    show(sdm.macAt, () => truncatedMac(fileKey([0x3c, 0xc3]), shown.subarray(sdm.macInputAt, sdm.macAt)));
    return shown;
  }
}

export function threeBytes(value: number): Buffer {
  return join([value, value >> 8, value >> 16]);
}

/** Table 69, with the refusals of table 71. */
function parseSettings(bytes: Buffer, size: number): Settings {
  let position = 0;
  const take = (count: number) => {
    demand(position + count <= bytes.length, 'lengthError');
    return bytes.readUIntLE((position += count) - count, count);
  };
  const option = take(1);
  const [read, write, readWrite, change] = conditionsIn(take(2));
  demand((option & 0xbc) === 0, 'parameterError');
  const sdm = option & 0x40 ? parseSdm(take, size) : undefined;
  demand(position === bytes.length, 'lengthError');
  const mode = option & 1 ? (option & 2 ? 'full' : 'mac') : 'plain';
  return { mode, read, write, readWrite, change, sdm };
}

function parseSdm(take: (count: number) => number, size: number): Sdm {
  const options = take(1);
  const [withUid, withCounter, withLimit, withData] = [0x80, 0x40, 0x20, 0x10].map((bit) => options & bit);
  const [metaRead, fileRead, reserved, counterRead] = conditionsIn(take(2));
  const signs = fileRead !== NEVER;
  const offset = (present: unknown) => (present ? take(3) : undefined);

  const uidAt = offset(withUid && metaRead === FREE);
  const counterOffset = offset(withCounter && metaRead === FREE);
  const counterAt = counterOffset === COUNTER_MAX ? undefined : counterOffset;
  const piccDataAt = offset(metaRead <= LAST_KEY);
  const macInputAt = offset(signs);
  const encrypted = signs && withData ? { at: take(3), length: take(3) } : undefined;
  const macAt = offset(signs);
  const limit = offset(withLimit) ?? COUNTER_MAX;

  const mirrors = [
    { at: uidAt, length: 14 },
    { at: counterAt, length: 6 },
    { at: piccDataAt, length: 32 },
    { at: macAt, length: 16 },
    { at: encrypted?.at, length: encrypted?.length ?? 0 },
  ]
    .flatMap(({ at, length }) => (at === undefined ? [] : { at, end: at + length }))
    .sort((a, b) => a.at - b.at);
  const rules = [
    (options & 0x0f) === 0x01 && reserved === NEVER && fileRead !== FREE,
    metaRead === NEVER ? !withUid : withUid || withCounter,
    withCounter || (counterRead === NEVER && !withLimit),
    !withData || (signs && withUid && withCounter),
    mirrors.every(({ end }, index) => end <= (mirrors[index + 1]?.at ?? size)),
    (macInputAt ?? 0) <= (encrypted?.at ?? macAt ?? 0),
    !encrypted || (encrypted.length > 0 && encrypted.length % 32 === 0 && encrypted.at < (macAt ?? 0)),
  ];
  demand(rules.every(Boolean), 'parameterError');
  const offsets = { uidAt, counterAt, piccDataAt, macInputAt, encrypted, macAt };
  return {
    withUid: !!withUid,
    withCounter: !!withCounter,
    metaRead,
    fileRead,
    counterRead,
    limit,
    ...offsets,
  };
}

/** Four conditions of four bits, the highest first. */
function conditionsIn(bits: number): [number, number, number, number] {
  const at = (shift: number) => {
    const condition = (bits >> shift) & 0xf;
    demand(condition <= LAST_KEY || condition >= FREE, 'parameterError');
    return condition;
  };
  return [at(12), at(8), at(4), at(0)];
}
