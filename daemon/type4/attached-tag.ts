// An NTAG 424 DNA from its arrival until it leaves.
import type { Diagnosis } from '../api/results.js';
import type { Originality } from '../api/tag.js';
import { normalHex } from '../base/bytes.js';
import { hasCode } from '../base/errors.js';
import { decodeMessage } from '../ndef/message.js';
import type { Reader, ReaderInfo } from '../readers/reader.js';
import { unsupportedCard } from '../station/card-selection.js';
import type { AttachedTag, StepRunner, TagCommand } from '../station/driver.js';
import type { Tap } from '../station/tap.js';
import { KEY } from './aes.js';
import { diagnose } from './diagnose.js';
import { checkOriginality } from './originality.js';
import { Ntag424Steps, secretOf, type Identity } from './step-runner.js';
import { TagCommands } from './tag-commands.js';
import { KEY_VERSION, TagSession } from './tag-session.js';
import type { TapState, Type4Options } from './tap-state.js';

export class Ntag424 implements AttachedTag {
  readonly #commands: TagCommands;
  readonly #state: TapState = {};

  constructor(
    private readonly tap: Tap,
    private readonly reader: Reader,
    private readonly info: ReaderInfo,
    private readonly options: Type4Options,
  ) {
    this.#commands = new TagCommands(reader);
  }

  async readArrival(): Promise<void> {
    const { findings } = this.tap;
    findings.originality = (await this.#identify()).originality();
    const session = await this.#openSession();
    findings.authenticated = await this.#tryAutoKey(session);
    try {
      findings.ndef = decodeMessage(await session.readMessage());
    } catch (error) {
      // An answer with a wrong MAC shows that someone else is talking.
      if (hasCode(error, 'AUTH_FAILED')) findings.authenticated = false;
      if (!hasCode(error, 'BAD_NDEF')) throw error;
      findings.ndefError = error.toJSON();
    }
    findings.counter = await session.readCounter();
  }

  async startCommand(command: TagCommand): Promise<StepRunner> {
    const identity = await this.#identify();
    return new Ntag424Steps(command, await this.#openSession(), identity, this.options.keys);
  }

  async diagnose(): Promise<Diagnosis> {
    await this.#identify();
    return diagnose(this.#commands, this.reader, this.info, this.tap.card);
  }

  /** Asked once a tap, before any session. Throws `UNSUPPORTED` for another chip, such as a DESFire. */
  async #identify(): Promise<Identity> {
    const { tap, options } = this;
    const state = this.#state;
    if (state.version === undefined) state.version = (await this.#commands.getVersion()) ?? null;
    if (!state.version) throw unsupportedCard(tap.card);
    tap.chip = 'NTAG424';
    if (state.signature === undefined) state.signature = await this.#commands.readSignature();
    const { version, signature } = state;
    const originality = (): Originality => checkOriginality(tap.card.uid, signature, options.trustedKeys);
    return { version, signature, originality };
  }

  #openSession(): Promise<TagSession> {
    return TagSession.open(this.#commands, this.tap.card.uid, this.#state);
  }

  /** A refusal is not remembered beyond the tap, or one clone would lock the real tag out. */
  async #tryAutoKey(session: TagSession): Promise<boolean> {
    const { keys, autoKey, autoKeyUids } = this.options;
    const secret = secretOf(keys, autoKey);
    const isListed = autoKeyUids?.some((uid) => normalHex(uid) === this.tap.uid) ?? true;
    if (secret === undefined || !isListed || this.#state.refusedAutoKey) return false;
    // Anyone can answer for a factory key.
    if ((await session.keyVersion(KEY.access)) === KEY_VERSION.factory) return false;
    try {
      session.secret = secret;
      await session.authenticate(KEY.access);
      return true;
    } catch (error) {
      if (hasCode(error, 'TAG_LOST', 'READER_OFFLINE')) throw error;
      this.#state.refusedAutoKey = true;
      // A fake may have left the exchange half done.
      await this.#commands.selectApplication();
      return false;
    } finally {
      // No other key is tried unasked.
      session.secret = undefined;
    }
  }
}
