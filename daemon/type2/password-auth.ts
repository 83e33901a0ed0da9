import { sameBytes } from '../base/bytes.js';
import { hasCode, NtagError } from '../base/errors.js';
import { RecentMap } from '../base/recent-map.js';
import { findKey, type Key } from '../api/keys.js';
import { credentialFor, isPasswordKey, type Credential, type PasswordKey } from '../ntag/keys.js';
import type { AttemptLedger } from '../store/attempts.js';
import type { TagSession } from './tag-session.js';

export interface KeyFields {
  key?: string | undefined;
  password?: string | undefined;
  pack?: string | undefined;
}

export interface KeyringOptions {
  keys: Map<string, Key>;
  attempts: AttemptLedger;
  autoKey?: string | undefined;
  /** If given, `autoKey` is tried on these tags only. */
  autoKeyUids?: string[] | undefined;
}

const NAK_WRONG = 0x0;
const NAK_LIMIT = 0x4;

/** The keys, and every use of a password on a tag. */
export class Keyring {
  /** The NAK codes of the refusals that each tag has given us since it last accepted a password. */
  readonly #refusals = new RecentMap<(number | undefined)[]>();

  constructor(private readonly options: KeyringOptions) {}

  /** `names` are the command's names for the three fields. */
  resolve({ key, password, pack }: KeyFields, names = ['key', 'password', 'pack']): PasswordKey | undefined {
    const [keyName = '', passwordName = '', packName = ''] = names;
    if (key !== undefined && password !== undefined) {
      throw new NtagError('BAD_REQUEST', `Give either ${keyName} or ${passwordName}, not both.`);
    }
    if (password !== undefined) return pack === undefined ? { password } : { password, pack };
    if (pack !== undefined)
      throw new NtagError('BAD_REQUEST', `${packName} goes with ${passwordName}. Give that too.`);
    if (key === undefined) return undefined;
    const found = findKey(this.options.keys, key, keyName);
    if (isPasswordKey(found)) return found;
    throw new NtagError(
      'BAD_REQUEST',
      `${keyName} names a key that only verifies signed links. Name one with a password or a secret.`,
    );
  }

  /** Spends one attempt, and gives the tag's PACK. */
  async authenticate(session: TagSession, credential: Credential): Promise<Uint8Array> {
    if (!session.reader.passThrough) {
      throw new NtagError(
        'UNSUPPORTED',
        'This reader cannot send a password. Use a PN532, ACR122U or ACR1252U.',
      );
    }
    const pack = await this.resume(session, credential, (await session.config())?.attempts);
    session.forgetPages();
    return pack;
  }

  /** The same in the middle of a read or write, which goes on with the pages that it has. */
  async resume(session: TagSession, credential: Credential, limit?: number): Promise<Uint8Array> {
    if (session.tapState.passwordInDoubt) {
      throw new NtagError(
        'TAG_LOST',
        'A write of the password was cut off, so any password might count as a wrong one. Lift the tag and place it again.',
      );
    }
    const answer = await session.commands.offerPassword(credential.password);
    if ('nak' in answer) throw this.#refused(session.uid, answer.nak, limit);

    this.#refusals.delete(session.uid);
    if (credential.pack && !sameBytes(credential.pack, answer.pack)) {
      await session.commands.select();
      throw new NtagError(
        'PACK_MISMATCH',
        'The tag took the password but answered with another PACK. It may be a fake, or the key has the wrong pack.',
      );
    }
    return answer.pack;
  }

  /** Gives `autoKey` its attempt back, once a command has shown that the tag takes that password. */
  async noteAccepted(session: TagSession, { password }: Credential): Promise<void> {
    for (const [name, key] of this.options.keys) {
      const same =
        isPasswordKey(key) && sameBytes(credentialFor(key, session.commands.uid).password, password);
      if (same) await this.options.attempts.restore(session.uid, name);
    }
  }

  /** Whether the tag accepted `autoKey`. It is offered only where that can do no lasting harm. */
  async tryAutoKey(session: TagSession): Promise<boolean> {
    const { autoKey: name, autoKeyUids, keys, attempts } = this.options;
    const key = name === undefined ? undefined : keys.get(name);
    if (
      name === undefined ||
      !key ||
      !isPasswordKey(key) ||
      !session.chip ||
      !(autoKeyUids?.includes(session.uid) ?? true)
    )
      return false;

    const config = await session.config();
    if (config && config.protectFrom === null && !config.counterProtected) return false;
    const failures = this.#refusals.get(session.uid)?.length ?? 0;
    if (config?.attempts && failures + 1 >= config.attempts) return false;
    if (!(await attempts.spend(session.uid, name))) return false;

    let isSpent = false;
    try {
      // The tag may have left while the disk was busy, and then nothing has been tried.
      await session.commands.select();
      isSpent = true;
      await this.authenticate(session, credentialFor(key, session.commands.uid));
      isSpent = false;
      return true;
    } catch (error) {
      if (hasCode(error, 'PACK_MISMATCH')) isSpent = false;
      else if (hasCode(error, 'AUTH_FAILED', 'AUTH_BLOCKED')) return false;
      throw error;
    } finally {
      if (!isSpent) await attempts.restore(session.uid, name);
    }
  }

  /** A blocked tag refuses like any other, so only what came before can tell the two apart. */
  #refused(uid: string, nak: number | undefined, limit: number | undefined): NtagError {
    const earlier = this.#refusals.get(uid) ?? [];
    this.#refusals.set(uid, [...earlier, nak].slice(-8));
    if ((limit && earlier.length >= limit) || (nak === NAK_LIMIT && earlier.includes(NAK_WRONG))) {
      return new NtagError(
        'AUTH_BLOCKED',
        'The tag has had more wrong passwords than it allows, and refuses even the right one for ever.',
      );
    }
    const warning =
      limit === undefined
        ? ' It may limit the attempts, so do not guess.'
        : limit > 0 && ` After ${limit} wrong in a row it blocks for ever, if it has not already.`;
    return new NtagError('AUTH_FAILED', `The tag refused the password. Check the key.${warning || ''}`);
  }
}
