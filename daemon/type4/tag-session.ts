// One command's work on an NTAG 424: which key opens what, and the files behind the keys.
import { concatBytes, sameBytes } from '../base/bytes.js';
import { NtagError } from '../base/errors.js';
import { deriveKey, FACTORY_KEY, KEY } from './aes.js';
import {
  anyoneMayRead,
  counterRight,
  FREE,
  NEVER,
  sameSettings,
  type FileSettings,
} from './file-settings.js';
import type { CommMode } from './secure-messaging.js';
import type { TagCommands } from './tag-commands.js';
import type { TapState } from './tap-state.js';

/** NT4H2421Gx rev. 3.0, table 5. */
const CC_FILE = 1;
export const NDEF_FILE = 2;
export const NDEF_FILE_BYTES = 256;
/** The NDEF file starts with the length of its message, high byte first. */
export const LENGTH_BYTES = 2;
export const CAPACITY = NDEF_FILE_BYTES - LENGTH_BYTES;
/** Padded and signed, this much still fits in one frame, and only such a write is tear-proof (8.6). */
export const CHUNK_BYTES = 95;
/** Where the capability container tells phones whether they may read and write the NDEF file (8.2.3.2). */
const CC_ACCESS_OFFSET = 13;

export const KEY_NUMBERS = Object.values(KEY);
export const KEY_VERSION = { factory: 0, derived: 1 };

export const keyRequired = () =>
  new NtagError(
    'AUTH_REQUIRED',
    'This NTAG 424 is protected. Give the key whose secret it was protected with.',
  );

export const notVerified = (what: string) =>
  new NtagError('VERIFY_FAILED', `${what} did not read back as written. Try again, or use another tag.`);

export class TagSession {
  /** What the tag's keys are derived from, if the command has named it. */
  secret: string | undefined;
  readonly #keyVersions = new Map<number, number>();
  #settings: FileSettings | undefined;

  private constructor(
    private readonly commands: TagCommands,
    private readonly uid: Uint8Array,
    readonly tapState: TapState,
  ) {}

  /** Starts unauthenticated, whatever an earlier command has left. */
  static async open(commands: TagCommands, uid: Uint8Array, tapState: TapState): Promise<TagSession> {
    await commands.selectApplication();
    return new TagSession(commands, uid, tapState);
  }

  async keyVersion(keyNumber: number): Promise<number> {
    const version = this.#keyVersions.get(keyNumber) ?? (await this.commands.getKeyVersion(keyNumber));
    this.#keyVersions.set(keyNumber, version);
    return version;
  }

  async keyVersions(): Promise<number[]> {
    const versions = [];
    for (const keyNumber of KEY_NUMBERS) versions.push(await this.keyVersion(keyNumber));
    return versions;
  }

  /** Those of the NDEF file. */
  async settings(): Promise<FileSettings> {
    return (this.#settings ??= await this.commands.getFileSettings(NDEF_FILE));
  }

  /** The key's version says whether it is the factory's or derived, so no key is ever guessed. */
  async authenticate(keyNumber: number): Promise<void> {
    const key = this.#keyOf(keyNumber, await this.keyVersion(keyNumber));
    const { session } = this.commands;
    if (session?.keyNumber === keyNumber && sameBytes(session.key, key)) return;
    await this.commands.authenticate(keyNumber, key);
  }

  /** The message as a phone gets it, or as the key reads it. */
  async readMessage(): Promise<Uint8Array> {
    const settings = await this.settings();
    if (!settings.sdm || !anyoneMayRead(settings)) return this.readStoredMessage();
    if (this.tapState.signedMessage) return this.tapState.signedMessage;
    // The chip mirrors only outside a session (9.3.3).
    await this.#endAuthentication();
    return (this.tapState.signedMessage = await this.#readMessage('plain'));
  }

  /** In a session, this is the message without the mirror, and steps no counter. */
  async readStoredMessage(): Promise<Uint8Array> {
    const { read, readWrite, mode } = await this.settings();
    const rights = [read, readWrite];
    // A mere read tries not even a factory key unasked, since every failure wears a key out.
    if (this.secret === undefined && !this.#isGranted(rights)) throw keyRequired();
    return this.#readMessage(await this.#obtain(rights, mode));
  }

  /** Null if there is none, or it is not ours to read. */
  async readCounter(): Promise<number | null> {
    const right = counterRight(await this.settings());
    if (right === NEVER || (right !== FREE && this.secret === undefined)) return null;
    // The datasheet gives two modes for a free counter in a session (8.2.3.3, table 22), and one outside it.
    if (right === FREE) await this.#endAuthentication();
    return this.commands.getFileCounter(NDEF_FILE, await this.#obtain([right], 'full'));
  }

  /** The capability container's two bytes on reading and writing. */
  readAdvertisedAccess(): Promise<Uint8Array> {
    return this.commands.readData(CC_FILE, CC_ACCESS_OFFSET, 2, 'plain');
  }

  async writeAdvertisedAccess(bytes: Uint8Array): Promise<void> {
    await this.authenticate(KEY.master);
    await this.commands.writeData(CC_FILE, CC_ACCESS_OFFSET, bytes, 'plain');
    if (!sameBytes(await this.readAdvertisedAccess(), bytes)) throw notVerified('The capability container');
  }

  /** At most `CHUNK_BYTES`. */
  async writeFile(offset: number, bytes: Uint8Array): Promise<void> {
    const { write, readWrite, mode } = await this.settings();
    const granted = await this.#obtain([write, readWrite], mode);
    this.tapState.signedMessage = undefined;
    await this.commands.writeData(NDEF_FILE, offset, bytes, granted);
  }

  /** Authenticates as a change of the settings will need, and gives the mode for it. */
  async obtainChangeRight(): Promise<CommMode> {
    return this.#obtain([(await this.settings()).change], 'full');
  }

  async changeSettings(settings: FileSettings): Promise<void> {
    const mode = await this.obtainChangeRight();
    this.#settings = this.tapState.signedMessage = undefined;
    await this.commands.changeFileSettings(NDEF_FILE, settings, mode);
    if (!sameSettings(await this.settings(), settings)) throw notVerified('The settings');
  }

  /** Makes a key the factory's or the derived one. */
  async changeKey(keyNumber: number, version: number): Promise<void> {
    const oldKey = this.#keyOf(keyNumber, await this.keyVersion(keyNumber));
    await this.authenticate(KEY.master);
    this.tapState.signedMessage = undefined;
    await this.commands.changeKey(keyNumber, oldKey, this.#keyOf(keyNumber, version), version);
    this.#keyVersions.set(keyNumber, version);
    // The answer to a new key 0 is unsigned, so only its use shows that the tag has it.
    if (keyNumber === KEY.master) await this.authenticate(KEY.master);
  }

  #keyOf(keyNumber: number, version: number): Uint8Array {
    if (version === KEY_VERSION.factory) return FACTORY_KEY;
    if (this.secret === undefined) throw keyRequired();
    return deriveKey(this.secret, keyNumber, this.uid);
  }

  #isGranted(rights: number[]): boolean {
    return rights.some((right) => right === FREE || right === this.commands.session?.keyNumber);
  }

  /** Meets one of these rights. A command that only "free" lets through goes in plain (8.2.3.3). */
  async #obtain(rights: number[], mode: CommMode): Promise<CommMode> {
    if (!this.#isGranted(rights)) {
      const keyNumber = rights.find((right) => right !== NEVER);
      if (keyNumber === undefined) throw new NtagError('LOCKED', "The tag's settings allow this to no key.");
      await this.authenticate(keyNumber);
    }
    return rights.some((right) => right === this.commands.session?.keyNumber) ? mode : 'plain';
  }

  async #endAuthentication(): Promise<void> {
    if (this.commands.session) await this.commands.selectApplication();
  }

  /** Reads in a row count as one, and show one link (9.3.1). */
  async #readMessage(mode: CommMode): Promise<Uint8Array> {
    let file = await this.commands.readData(NDEF_FILE, 0, CHUNK_BYTES, mode);
    const end = LENGTH_BYTES + Buffer.from(file).readUInt16BE();
    if (end > NDEF_FILE_BYTES) {
      const problem = `The message claims ${end - LENGTH_BYTES} bytes and the tag holds ${CAPACITY}.`;
      throw new NtagError('BAD_NDEF', `${problem} Write or erase it.`, { offset: 0 });
    }
    while (file.length < end) {
      const length = Math.min(CHUNK_BYTES, end - file.length);
      file = concatBytes(file, await this.commands.readData(NDEF_FILE, file.length, length, mode));
    }
    return file.slice(LENGTH_BYTES, end);
  }
}
