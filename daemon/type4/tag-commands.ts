// The commands of an NTAG 424 DNA, one method each. Sections are those of NT4H2421Gx rev. 3.0.
// SetConfiguration is left out on purpose: what it sets cannot be undone.
import { randomBytes } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { byteAt, concatBytes, fromHex, toHex } from '../base/bytes.js';
import { NtagError, type ErrorCode } from '../base/errors.js';
import type { Reader } from '../readers/reader.js';
import { tagLost } from '../station/tap.js';
import { BLOCK_BYTES, decrypt, encrypt, KEY, sameSecret } from './aes.js';
import {
  BASIC_SETTINGS_BYTES,
  decodeSettings,
  encodeSettings,
  threeBytes,
  type FileSettings,
} from './file-settings.js';
import { deriveSessionKeys, forgedAnswer, SecureMessaging, type CommMode } from './secure-messaging.js';

/** Table 22. */
const INSTRUCTIONS = {
  AuthenticateEV2First: 0x71,
  AdditionalFrame: 0xaf,
  GetVersion: 0x60,
  Read_Sig: 0x3c,
  GetKeyVersion: 0x64,
  ChangeKey: 0xc4,
  GetFileSettings: 0xf5,
  ChangeFileSettings: 0x5f,
  GetFileCounters: 0xf6,
  ReadData: 0xad,
  WriteData: 0x8d,
};
type CommandName = keyof typeof INSTRUCTIONS;
const NATIVE_CLASS = 0x90;
/** ISOSelectFile by name, with no file control information wanted (10.9.1). */
const SELECT_APPLICATION = fromHex('00 A4 04 0C 07 D2760000850101 00');

/** Tables 23 and 24. */
const STATUS = {
  ok: '9100',
  /** What Read_Sig ends with in AN12196 rev. 1.8, table 30. */
  signatureOk: '9190',
  additionalFrame: '91AF',
  integrityError: '911E',
  lengthError: '917E',
  permissionDenied: '919D',
  authenticationDelay: '91AD',
  authenticationError: '91AE',
  commandAborted: '91CA',
  isoOk: '9000',
  isoCommandAborted: '6985',
};
const ERROR_CODES: Record<string, ErrorCode | undefined> = {
  [STATUS.integrityError]: 'AUTH_FAILED',
  [STATUS.authenticationError]: 'AUTH_REQUIRED',
  [STATUS.permissionDenied]: 'LOCKED',
};

/** After 50 failures in a row the chip answers "wait" for a while. Asking again is no attempt (9, table 23). */
const MAX_DELAYS = 60;
const NO_DATA = new Uint8Array();

interface Answer {
  data: Uint8Array;
  status: string;
}

export class TagCommands {
  /** Undefined unless authenticated. Any error ends it on the tag too (9.1.9). */
  session: { keyNumber: number; key: Uint8Array; messaging: SecureMessaging } | undefined;

  constructor(
    private readonly reader: Pick<Reader, 'exchangeApdu'>,
    private readonly random: (count: number) => Uint8Array = randomBytes,
  ) {}

  /** All three parts, or undefined if the first is not that of an NTAG 424 (table 54). */
  async getVersion(): Promise<Uint8Array | undefined> {
    let hardware = await this.#send('GetVersion');
    // A tag that was taken for gone may still be in a session, which its refusal has now ended.
    if (hardware.status === STATUS.lengthError) hardware = await this.#send('GetVersion');
    if (!/^0404..30..11..$/.test(toHex(hardware.data))) return undefined;
    const software = await this.#send('AdditionalFrame');
    const production = await this.#send('AdditionalFrame');
    return production.status === STATUS.ok
      ? concatBytes(hardware.data, software.data, production.data)
      : undefined;
  }

  /** Null if the tag refuses. Call it outside a session. */
  async readSignature(): Promise<Uint8Array | null> {
    const { data, status } = await this.#send('Read_Sig', [0x00]);
    return status === STATUS.ok || status === STATUS.signatureOk ? data : null;
  }

  /** Also ends a session. */
  async selectApplication(): Promise<void> {
    this.session = undefined;
    let { status } = await this.#exchange(SELECT_APPLICATION);
    // The refusal has ended a command that an earlier fault left half done.
    if (status === STATUS.isoCommandAborted) ({ status } = await this.#exchange(SELECT_APPLICATION));
    if (status !== STATUS.isoOk) throw refused('ISOSelectFile', status);
  }

  /** One attempt at mutual authentication (9.1.5). The chip counts one that is cut off as a failure. */
  async authenticate(keyNumber: number, key: Uint8Array): Promise<void> {
    this.session = undefined;
    const rndB = decrypt(key, await this.#askForChallenge(keyNumber));
    const rndA = Uint8Array.from(this.random(BLOCK_BYTES));
    const { data, status } = await this.#send(
      'AdditionalFrame',
      encrypt(key, concatBytes(rndA, rotate(rndB))),
    );
    if (status === STATUS.authenticationError) {
      throw new NtagError(
        'AUTH_FAILED',
        'The tag refused the key: it has another secret, or is a copy. Check the key, and do not guess: 1,000 failures block it for ever.',
      );
    }
    if (status !== STATUS.ok) throw refused('AuthenticateEV2First', status);
    const proof = data.length === 2 * BLOCK_BYTES ? decrypt(key, data) : NO_DATA;
    if (!sameSecret(proof.slice(4, 4 + BLOCK_BYTES), rotate(rndA))) throw forgedAnswer();
    const messaging = new SecureMessaging(deriveSessionKeys(key, rndA, rndB), proof.slice(0, 4));
    this.session = { keyNumber, key, messaging };
  }

  async getKeyVersion(keyNumber: number): Promise<number> {
    return byteAt(await this.#run('GetKeyVersion', 'mac', [keyNumber], { answerBytes: 1 }), 0);
  }

  /** 10.6.1. A new key 0 ends the session, so its answer has no MAC and proves nothing. */
  async changeKey(keyNumber: number, oldKey: Uint8Array, newKey: Uint8Array, version: number): Promise<void> {
    if (!this.session) throw new NtagError('INTERNAL', 'A key was about to be sent unencrypted.');
    if (keyNumber === KEY.master) {
      await this.#run('ChangeKey', 'full', [keyNumber], { data: concatBytes(newKey, [version]), ends: true });
      return;
    }
    // The CRC is that of IEEE 802.3 without its final inversion (AN12196 rev. 1.8, table 26).
    const crc = Buffer.alloc(4);
    crc.writeInt32LE(~crc32(newKey));
    const difference = newKey.map((byte, index) => byte ^ byteAt(oldKey, index));
    await this.#run('ChangeKey', 'full', [keyNumber], { data: concatBytes(difference, [version], crc) });
  }

  async getFileSettings(file: number): Promise<FileSettings> {
    return decodeSettings(
      await this.#run('GetFileSettings', 'mac', [file], { answerBytes: BASIC_SETTINGS_BYTES }),
    );
  }

  async changeFileSettings(file: number, settings: FileSettings, mode: CommMode): Promise<void> {
    await this.#run('ChangeFileSettings', mode, [file], { data: encodeSettings(settings) });
  }

  async getFileCounter(file: number, mode: CommMode): Promise<number> {
    return Buffer.from(await this.#run('GetFileCounters', mode, [file], { answerBytes: 3 })).readUIntLE(0, 3);
  }

  async readData(file: number, offset: number, length: number, mode: CommMode): Promise<Uint8Array> {
    const header = [file, ...threeBytes(offset), ...threeBytes(length)];
    return (await this.#run('ReadData', mode, header, { answerBytes: length })).slice(0, length);
  }

  async writeData(file: number, offset: number, data: Uint8Array, mode: CommMode): Promise<void> {
    await this.#run('WriteData', mode, [file, ...threeBytes(offset), ...threeBytes(data.length)], { data });
  }

  async #askForChallenge(keyNumber: number): Promise<Uint8Array> {
    for (let delays = 0; delays < MAX_DELAYS; delays++) {
      const { data, status } = await this.#send('AuthenticateEV2First', [keyNumber, 0x00]);
      if (status === STATUS.additionalFrame && data.length === BLOCK_BYTES) return data;
      if (status === STATUS.permissionDenied) {
        throw new NtagError(
          'AUTH_BLOCKED',
          `The tag will not use key ${keyNumber}: it is in LRP mode, which is not supported, or too many failures have blocked that key.`,
        );
      }
      if (status !== STATUS.authenticationDelay) throw refused('AuthenticateEV2First', status);
    }
    throw new NtagError(
      'AUTH_FAILED',
      'The tag is stalling after many wrong keys. Leave it on the reader and try again.',
    );
  }

  /** A command of one frame. `mode` applies in a session; outside one, all is plain (8.2.3.5). */
  async #run(
    name: CommandName,
    mode: CommMode,
    header: number[],
    { data = NO_DATA as Uint8Array, answerBytes = 0, ends = false },
  ): Promise<Uint8Array> {
    const { session } = this;
    this.session = undefined;
    const body = session?.messaging.wrap(INSTRUCTIONS[name], header, data, mode) ?? concatBytes(header, data);
    const answer = await this.#send(name, body);
    if (answer.status !== STATUS.ok) throw refused(name, answer.status);
    if (ends) return NO_DATA;
    const plain = session?.messaging.unwrap(answer.data, mode) ?? answer.data;
    if (plain.length < answerBytes)
      throw new NtagError('UNSUPPORTED', `The tag's answer to ${name} is too short for an NTAG 424.`);
    this.session = session;
    return plain;
  }

  /** Wraps a native command in an APDU (8.4). */
  async #send(name: CommandName, body: ArrayLike<number> = []): Promise<Answer> {
    const header = [NATIVE_CLASS, INSTRUCTIONS[name], 0x00, 0x00];
    const answer = await this.#exchange(
      concatBytes(header, body.length > 0 ? [body.length] : [], body, [0x00]),
    );
    // The tag was still in a command whose end we never saw.
    if (answer.status === STATUS.commandAborted) throw tagLost();
    return answer;
  }

  async #exchange(apdu: Uint8Array): Promise<Answer> {
    const answer = await this.reader.exchangeApdu(apdu);
    if (!answer || answer.length < 2) throw tagLost();
    return { data: Uint8Array.from(answer.subarray(0, -2)), status: toHex(answer.subarray(-2)) };
  }
}

function rotate(bytes: Uint8Array): Uint8Array {
  return concatBytes(bytes.subarray(1), bytes.subarray(0, 1));
}

function refused(command: string, status: string): NtagError {
  return new NtagError(
    ERROR_CODES[status] ?? 'UNSUPPORTED',
    `The tag refused ${command} with status ${status}. If another program has set it up, reset it there.`,
    { status },
  );
}
