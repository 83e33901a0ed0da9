import { findKey, type Key } from '../api/keys.js';
import { normalHex, sameBytes, toHex } from '../base/bytes.js';
import { NtagError } from '../base/errors.js';
import { credentialFor, isPasswordKey, type Credential, type PasswordKey } from '../ntag/keys.js';
import type { Attempt } from '../store/attempts.js';

export interface KeyFields {
  key?: string | undefined;
  password?: string | undefined;
  pack?: string | undefined;
}

export interface KeyringOptions {
  keys: Map<string, Key>;
  autoKey?: string | undefined;
  /** If given, `autoKey` is tried on these tags only. */
  autoKeyUids?: string[] | undefined;
}

/** Turns the keys that commands and the config name into passwords. It sends nothing. */
export class Keyring {
  readonly #autoKeyUids: string[] | undefined;

  constructor(private readonly options: KeyringOptions) {
    this.#autoKeyUids = options.autoKeyUids?.map((uid) => normalHex(uid));
  }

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

  /** What `autoKey` gives this tag, if it is meant for it. */
  autoKeyFor(uid: Uint8Array): Credential | undefined {
    const { autoKey, keys } = this.options;
    const key = autoKey === undefined ? undefined : keys.get(autoKey);
    const isListed = this.#autoKeyUids?.includes(toHex(uid)) ?? true;
    return key && isPasswordKey(key) && isListed ? credentialFor(key, uid) : undefined;
  }

  /** A password counts as every key that gives it, however the command spelled it. */
  attemptOf(uid: Uint8Array, password: Uint8Array): Attempt {
    const keys = [...this.options.keys]
      .filter(([, key]) => isPasswordKey(key) && sameBytes(credentialFor(key, uid).password, password))
      .map(([name]) => name);
    return { uid: toHex(uid), password: toHex(password), keys };
  }
}
