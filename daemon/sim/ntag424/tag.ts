// An NTAG 424 DNA in AES mode. Sections are those of its datasheet, NT4H2421Gx rev. 3.0.
import { fromHex } from '../../base/bytes.js';
import { NtagError } from '../../base/errors.js';
import type { Garble } from '../radio/faults.js';
import { SimIsoDepCard, type ApduAnswer } from '../radio/iso-dep.js';
import { seededBytes } from '../seeded.js';
import type { Chip, SimKey } from './chip.js';
import { join } from './cipher.js';
import { FREE, NEVER, SimFile } from './file.js';
import { ISO_READ_BINARY, runIsoCommand } from './iso-commands.js';
import { NATIVE_COMMANDS, type Reply } from './native-commands.js';
import type { SimSession } from './session.js';
import { signUid } from './signature.js';
import { demand, Refusal, STATUS } from './status.js';

export interface Ntag424Options {
  /** Seven bytes in hex. Default: the next of a fixed series. */
  uid?: string;
  /** 56 bytes in hex. Default: what the simulator's key gives. */
  signature?: string;
}

const NATIVE_CLASS = 0x90;
const ISO_CLASS = 0x00;
const ADDITIONAL_FRAME = 0xaf;
/** 8.2.3.2 */
const CAPABILITY_CONTAINER = '001720010000FF' + '0406E10401000000' + '0506E10500808283';

let made = 0;

/** Its fields are the truth about it: a test may read and set them. */
export class SimNtag424 extends SimIsoDepCard implements Chip {
  readonly chip = 'NTAG424';
  readonly uid: Uint8Array;
  readonly keys: SimKey[] = Array.from({ length: 5 }, () => ({
    value: Buffer.alloc(16),
    version: 0,
    failures: 0,
    failuresInARow: 0,
    delaysServed: 0,
  }));
  /** Files 1 to 3, as delivered (tables 5, 8 and 13). */
  readonly files = [
    new SimFile(0xe103, 32, '0000E0', CAPABILITY_CONTAINER),
    new SimFile(0xe104, 256, '00E0EE'),
    new SimFile(0xe105, 128, '033023'),
  ] as const;
  readonly ndefFile = this.files[1];
  /** The data of every SetConfiguration that it has taken, in hex. */
  readonly configurations: string[] = [];
  /** How many commands have changed its memory. */
  writeCount = 0;
  /** How long each command takes. The datasheet gives only the limit, 38.66 ms (8.1.1). */
  workTimeMs = 0;
  applicationSelected = false;
  selectedFile: SimFile | undefined;
  session: SimSession | undefined;
  /** Gives its challenges and transaction identifiers. */
  random = (count: number): Uint8Array => seededBytes(`${this.uidHex} ${this.#draws++}`, count);

  protected readonly atqa = 0x0344;
  protected readonly sak = 0x20;
  protected readonly ats = fromHex('067777710280');
  #signature: Uint8Array | undefined;
  #draws = 0;
  #next: Reply['next'];
  /** The read that this command makes, and the one that the command before it made. */
  #reading: { now?: number; before?: number } = {};
  #storesAreLost = false;

  constructor({ uid, signature }: Ntag424Options = {}) {
    super();
    this.uid = uid ? fromHex(uid, 'The UID') : join([0x04], seededBytes(`ntag424 ${made++}`, 5), [0x80]);
    if (this.uid.length !== 7 || this.uid[0] !== 0x04) {
      throw new NtagError('BAD_REQUEST', 'The UID of an NTAG424 is 7 bytes from 04, such as 04A42400000080.');
    }
    if (signature) this.#signature = fromHex(signature, 'The signature');
  }

  get signature(): Uint8Array {
    return (this.#signature ??= signUid(this.uid));
  }

  /** Replaces the NDEF message, past any key. A mirror goes off, since its place has gone. */
  setMessage(message: Uint8Array): this {
    const { data } = this.ndefFile;
    data.fill(0).writeUInt16BE(message.length);
    data.set(message, 2);
    stopMirror(this.ndefFile);
    return this;
  }

  /** The best copy that can be made without the keys: the UID, the signature, the settings and the last link. */
  clone(): SimNtag424 {
    const copy = new SimNtag424({ uid: this.uidHex });
    copy.#signature = this.signature;
    for (const [number, key] of copy.keys.entries()) {
      key.version = this.keys[number]?.version ?? 0;
      if (key.version !== 0) key.value = seededBytes(`guess ${number}`, 16);
    }
    for (const [index, original] of this.files.entries()) {
      const file = copy.files[index] ?? original;
      const { read, readWrite, sdm } = original.settings;
      const isReadable = [read, readWrite].includes(FREE) || (sdm && sdm.fileRead !== NEVER);
      if (isReadable) file.data.set(original.counter > 0 ? this.#mirrored(original) : original.data);
      stopMirror(file, original.settingsHex);
    }
    return copy;
  }

  runApdu(bytes: Uint8Array, tear?: Garble): ApduAnswer {
    const apdu = Buffer.from(bytes);
    const next = this.#next;
    this.#next = undefined;
    this.#reading = { before: this.#reading.now };
    // A write in one frame is whole or has not happened (8.6). The garble only decides which.
    this.#storesAreLost = !!tear && !((tear(Buffer.alloc(4), Buffer.alloc(4, 0xff))[0] ?? 0) & 1);
    const answer = (data: ArrayLike<number>, status: number) => ({
      bytes: join(data, [status >> 8, status]),
      workTime: this.workTimeMs,
    });
    try {
      const body = bodyOf(apdu);
      if (apdu[0] === ISO_CLASS) {
        demand(!next, 'isoConditionsNotMet');
        return answer(runIsoCommand(this, apdu, body), STATUS.isoOk);
      }
      const reply = this.#runNative(apdu, body, next);
      this.#next = reply.next;
      return answer(reply.data ?? [], reply.next ? STATUS.additionalFrame : STATUS.ok);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      // Any error ends the session (9.1.9).
      this.session = undefined;
      return answer([], error.status);
    }
  }

  store(change: () => unknown): void {
    if (this.#storesAreLost) return;
    change();
    this.writeCount++;
  }

  /** Outside a session, the first of a run of like reads steps the counter (9.3.1). */
  read(file: SimFile, instruction: number): Buffer {
    const { sdm } = file.settings;
    if (this.session || !sdm) return file.data;
    if (this.#reading.before !== instruction) {
      demand(
        file.counter < sdm.limit,
        instruction === ISO_READ_BINARY ? 'isoNotPermitted' : 'permissionDenied',
      );
      file.counter++;
      file.padding = this.random(15);
    }
    this.#reading.now = instruction;
    return this.#mirrored(file);
  }

  protected override activated(): void {
    this.applicationSelected = false;
    this.selectedFile = this.session = this.#next = undefined;
    this.#reading = {};
  }

  #mirrored(file: SimFile): Buffer {
    return file.mirrored(this.uid, (number) => this.keys[number]?.value ?? Buffer.alloc(16));
  }

  #runNative(apdu: Buffer, body: Buffer, next: Reply['next']): Reply {
    const instruction = apdu.readUInt8(1);
    demand(apdu[0] === NATIVE_CLASS, 'isoUnknownClass');
    demand(apdu.readUInt16BE(2) === 0, 'isoWrongParameters');
    if (next) {
      demand(instruction === ADDITIONAL_FRAME, 'commandAborted');
      return next(body);
    }
    const command = NATIVE_COMMANDS[instruction];
    demand(command, 'illegalCommand');
    return command(this, body, instruction);
  }
}

/** The data of a short APDU: four bytes, then perhaps its length and the data, then perhaps Le (table 16). */
function bodyOf(apdu: Buffer): Buffer {
  demand(apdu.length >= 4, 'isoWrongLength');
  const length = apdu.length > 5 ? apdu.readUInt8(4) : 0;
  demand(apdu.length <= 5 || apdu.length === 5 + length || apdu.length === 6 + length, 'isoWrongLength');
  return apdu.subarray(5, 5 + length);
}

/** Gives a file these settings, less the mirror. */
function stopMirror(file: SimFile, settingsHex = file.settingsHex): void {
  const [option = 0, ...rights] = Buffer.from(settingsHex, 'hex').subarray(0, 3);
  file.configure(join([option & 0x03], rights));
}
