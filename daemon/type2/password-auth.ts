// The one owner of PWD_AUTH: it decides whether a password may be sent, sends it, and remembers the outcome.
// With AUTHLIM set, wrong passwords block a tag for ever (NTAG213F/216F rev. 3.6, 8.9.2).
import type { LRUCache } from 'lru-cache';
import type { TagConfig } from '../api/tag.js';
import { sameBytes, toHex } from '../base/bytes.js';
import { hasCode, NtagError } from '../base/errors.js';
import type { Log } from '../base/log.js';
import { FACTORY_CREDENTIAL, isMetBy, type Credential } from '../ntag/keys.js';
import type { TagAnswer } from '../readers/reader.js';
import { tagLost } from '../station/tap.js';
import type { Attempt, AttemptLedger, Standing } from '../store/attempts.js';
import type { Keyring } from './keyring.js';
import { isPack, isRefusal, NAK, PACK_SIZE, type TagCommands } from './tag-commands.js';

export interface AuthServices {
  keyring: Keyring;
  attempts: AttemptLedger;
  log: Log;
  /** By UID: the NAK code, where we saw one, of each refusal since the tag last accepted a password. */
  refusals: LRUCache<string, (number | undefined)[]>;
}

/** Who wants a password sent. `auth` may repeat one that was refused; `autoKey` needs its attempt on disk first. */
type Sender = 'auth' | 'autoKey' | 'command';

/** More than the highest AUTHLIM. */
const REFUSALS_KEPT = 8;

/** The passwords of one tap. */
export class PasswordAuth {
  /** The password that this command has stored on the tag, if any. */
  written: Uint8Array | undefined;
  /** A write of PWD went unanswered in this tap, so any password might count as a wrong one. */
  inDoubt = false;
  /** What the step that is running may open the tag with. */
  #given: Credential | undefined;
  /** It is held back until the step shows that it needs it. */
  #heldBack = false;
  /** What the tag has accepted during this command, with the PACK that it answered. */
  #accepted: Credential | undefined;
  /** AUTHLIM: 0 for none, and undefined while the tag has not shown it. */
  #limit: number | undefined;
  /** The protection was removed in this tap. A chip may keep to it until it next powers up. */
  #justUnprotected = false;

  constructor(
    private readonly commands: TagCommands,
    private readonly services: AuthServices,
  ) {}

  /** What the tag is authenticated with now. */
  get credential(): Credential | undefined {
    return this.commands.authenticated ? this.#accepted : undefined;
  }

  /** What a plan may count on. A password that is held back is taken to be right. */
  get assumed(): Credential | undefined {
    return this.#heldBack ? this.#given : this.credential;
  }

  get isHeldBack(): boolean {
    return this.#heldBack;
  }

  /** Whether `unlock` has a password to try. */
  get canUnlock(): boolean {
    return (this.#justUnprotected || this.#given !== undefined) && this.commands.reader.passThrough;
  }

  startCommand(): void {
    this.written = this.#accepted = undefined;
    this.startStep(undefined);
  }

  startStep(credential: Credential | undefined): void {
    [this.#given, this.#heldBack, this.#limit] = [credential, false, undefined];
  }

  /** Puts the outcomes on disk. Call it before they are reported. */
  async finish(): Promise<void> {
    await this.services.attempts.save();
  }

  /** Sends the step's password if the settings protect something, unless they also show an attempt limit. */
  async open(config: TagConfig | undefined, { forCounter }: { forCounter: boolean }): Promise<void> {
    this.#limit = config?.attempts;
    const isProtected = !config || config.protectFrom !== null || (forCounter && config.counterProtected);
    if (!this.#given || !isProtected || isMetBy(this.#given, this.credential)) return;
    if (this.#limit) this.#heldBack = true;
    else await this.#authenticate(this.#given, 'command');
  }

  /** Sends the password that `open` held back. With `ifKnown`, only if the tag has accepted it before. */
  async release({ ifKnown = false } = {}): Promise<void> {
    const credential = this.#heldBack ? this.#given : undefined;
    if (!credential) return;
    if (ifKnown && this.services.attempts.standing(this.#attemptOf(credential.password)) !== 'accepted')
      return;
    await this.#authenticate(credential, 'command');
  }

  /** For when the tag has refused a page. False if there is no password to try. */
  async unlock(): Promise<boolean> {
    const credential = this.#justUnprotected ? FACTORY_CREDENTIAL : this.#given;
    if (!credential || !this.canUnlock) return false;
    await this.#authenticate(credential, 'command');
    return true;
  }

  /** A NAK ends the authentication, and a password that the tag has just accepted costs it nothing. */
  async renew(): Promise<boolean> {
    if (this.#accepted) await this.#authenticate(this.#accepted, 'command');
    return this.#accepted !== undefined;
  }

  /** The `auth` op: it is sent whatever came before. Gives the PACK. */
  test(credential: Credential, config: TagConfig | undefined): Promise<Uint8Array> {
    this.#limit = config?.attempts;
    return this.#authenticate(credential, 'auth');
  }

  /** The `raw` op: the answer as it came. */
  offerRaw(password: Uint8Array, config: TagConfig | undefined): Promise<TagAnswer> {
    this.#limit = config?.attempts;
    return this.#offer(password, 'command');
  }

  /** Whether the tag accepted `autoKey`. `readConfig` is called only if there is one for this tag. */
  async tryAutoKey(readConfig: () => Promise<TagConfig | undefined>): Promise<boolean> {
    const credential = this.services.keyring.autoKeyFor(this.commands.uid);
    if (!credential) return false;
    const config = await readConfig();
    if (config && config.protectFrom === null && !config.counterProtected) return false;
    this.#limit = config?.attempts;
    try {
      if (this.#limit && this.#refusals.length + 1 >= this.#limit)
        throw new NtagError(
          'AUTH_FAILED',
          'It was not tried, since one more wrong password would block the tag.',
        );
      await this.#authenticate(credential, 'autoKey');
      this.#given = credential;
      return true;
    } catch (error) {
      if (!hasCode(error, 'AUTH_FAILED', 'AUTH_BLOCKED')) throw error;
      this.services.log.info(
        { uid: toHex(this.commands.uid), reason: error.message },
        'autoKey did not open the tag',
      );
      return false;
    }
  }

  /** Runs a write of PWD, which takes effect at once. `write` gives false if the tag refused it. */
  async replacePassword(password: Uint8Array, write: () => Promise<boolean>): Promise<boolean> {
    const writtenBefore = this.written;
    [this.inDoubt, this.written] = [true, undefined];
    const stored = await write();
    [this.inDoubt, this.written] = [false, stored ? password : writtenBefore];
    if (!stored) return false;

    const { attempts } = this.services;
    if (this.#accepted) attempts.record(this.#attemptOf(this.#accepted.password), undefined);
    attempts.record(this.#attemptOf(password), 'accepted');
    this.#accepted &&= { ...this.#accepted, password };
    [this.#given, this.#justUnprotected] = [{ password }, false];
    return true;
  }

  /** Call once the tag has stored a new PACK page. */
  notePack(page: Uint8Array): void {
    this.#accepted &&= { ...this.#accepted, pack: page.slice(0, PACK_SIZE) };
  }

  /** Call when `protect` or `unprotect` has changed the settings. */
  noteProtection(isOn: boolean): void {
    this.#justUnprotected = !isOn;
  }

  /** PWD and PACK read as zeros (8.9.1), so the tag must show that it has stored them. */
  async prove({ password, pack }: Credential): Promise<void> {
    const answer = await this.#offer(password, 'auth');
    if (isPack(answer) && (!pack || sameBytes(pack, answer.bytes))) return;
    if (!isPack(answer) && !isRefusal(answer)) throw tagLost();
    throw new NtagError('VERIFY_FAILED', 'The tag did not store the new password or its PACK. Try again.');
  }

  async #authenticate({ password, pack }: Credential, sender: Sender): Promise<Uint8Array> {
    this.#heldBack = false;
    const earlier = this.#refusals;
    const answer = await this.#offer(password, sender);
    if (isRefusal(answer)) throw refused(answer.code, earlier, this.#limit);
    if (answer.kind === 'silence' && this.#limit && earlier.length >= this.#limit) throw blocked();
    if (!isPack(answer)) {
      const isSpent =
        this.#limit !== 0 && this.services.attempts.standing(this.#attemptOf(password)) === 'spent';
      throw unanswered(answer.kind === 'silence' ? 'AUTH_FAILED' : 'TAG_LOST', isSpent);
    }
    if (!pack || sameBytes(pack, answer.bytes)) return answer.bytes;
    this.#accepted = undefined;
    await this.commands.select();
    throw new NtagError(
      'PACK_MISMATCH',
      'The tag took the password but answered with another PACK. It may be a fake, or the key has the wrong pack.',
    );
  }

  /** Sends PWD_AUTH once, if the rules allow. A refusal or silence is given only if the tag is still there. */
  async #offer(password: Uint8Array, sender: Sender): Promise<TagAnswer> {
    if (this.inDoubt) {
      throw new NtagError(
        'TAG_LOST',
        'A write of the password was cut off, so any password might count as a wrong one. Lift the tag and place it again.',
      );
    }
    const { attempts, refusals } = this.services;
    const attempt = this.#attemptOf(password);
    const standing = attempts.standing(attempt);
    const isFree = this.#limit === 0;
    if ((standing === 'spent' || standing === 'suspect') && !isFree && sender !== 'auth')
      throw withheld(standing);

    const before = standing === 'suspect' ? undefined : standing;
    const wasAccepted = before === 'accepted' || before === 'unanswered';
    if (isFree || before === 'accepted') await this.commands.activate();
    else await this.#spendAhead(attempt, before, sender);

    // Until an answer says better, the password counts as unanswered.
    let after: Standing | undefined = isFree ? before : before === 'accepted' ? 'unanswered' : 'spent';
    try {
      const answer = await this.commands.passwordAuth(password);
      if (isPack(answer)) {
        after = 'accepted';
        this.#accepted = { password, pack: answer.bytes };
        refusals.delete(attempt.uid);
      } else if (answer.kind === 'nak' && answer.code === NAK.crcError) after = before;
      else if (isRefusal(answer) || answer.kind === 'silence') {
        const code = answer.kind === 'nak' ? answer.code : undefined;
        // Without a code, this may be a tag that is leaving.
        if (code === undefined) await this.commands.select();
        if (answer.kind === 'nak' || !wasAccepted) {
          if (!isFree || !attempts.isFull) after = 'spent';
          refusals.set(attempt.uid, [...this.#refusals, code].slice(-REFUSALS_KEPT));
        }
      }
      return answer;
    } catch (error) {
      throw hasCode(error, 'TAG_LOST') ? unanswered('TAG_LOST', !isFree && after === 'spent') : error;
    } finally {
      attempts.record(attempt, after);
    }
  }

  /** A last attempt is on disk before it is made, so that a crash cannot give it back. */
  async #spendAhead(attempt: Attempt, before: Standing | undefined, sender: Sender): Promise<void> {
    const { attempts } = this.services;
    const notTried = () =>
      new NtagError('AUTH_FAILED', 'autoKey was not tried: its attempt could not be saved.');
    if (sender === 'autoKey' && before === undefined && attempts.isFull) throw notTried();
    attempts.record(attempt, 'spent');
    try {
      if (!(await attempts.save()) && sender === 'autoKey') throw notTried();
      // The tag may have left while the disk was busy, and then nothing has been tried.
      await this.commands.select();
    } catch (error) {
      attempts.record(attempt, before);
      throw error;
    }
  }

  get #refusals(): (number | undefined)[] {
    return this.services.refusals.get(toHex(this.commands.uid)) ?? [];
  }

  #attemptOf(password: Uint8Array): Attempt {
    return this.services.keyring.attemptOf(this.commands.uid, password);
  }
}

function unanswered(code: 'AUTH_FAILED' | 'TAG_LOST', isSpent: boolean): NtagError {
  const cause =
    code === 'AUTH_FAILED'
      ? 'The tag did not answer the password, which is how some tags refuse one. Check the key.'
      : "The tag's answer to the password was lost. Hold the tag still.";
  const next = isSpent ? ' It may have counted as a wrong one, so only auth will send it again.' : '';
  return new NtagError(code, cause + next, { unanswered: true });
}

function withheld(standing: 'spent' | 'suspect'): NtagError {
  const cause =
    standing === 'spent'
      ? 'The tag has refused this password before, or left it unanswered, so it was not sent again'
      : 'The tag has refused a password before, and passwords are not stored, so this one was not sent';
  return new NtagError(
    'AUTH_FAILED',
    `${cause}: wrong ones may block the tag for ever. If you are sure of it, run auth with it once.`,
    { sent: false },
  );
}

function blocked(): NtagError {
  return new NtagError(
    'AUTH_BLOCKED',
    'The tag has had more wrong passwords than it allows, and refuses even the right one for ever.',
  );
}

/** A blocked tag refuses like any other, so only what came before can tell the two apart. */
function refused(
  nak: number | undefined,
  earlier: (number | undefined)[],
  limit: number | undefined,
): NtagError {
  if ((limit && earlier.length >= limit) || (nak === NAK.authLimit && earlier.includes(NAK.invalidArgument)))
    return blocked();
  const warning =
    limit === undefined
      ? ' It may limit the attempts, so do not guess.'
      : limit > 0 && ` After ${limit} wrong in a row it blocks for ever, if it has not already.`;
  return new NtagError('AUTH_FAILED', `The tag refused the password. Check the key.${warning || ''}`);
}
