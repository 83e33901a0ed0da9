// Keys as the config gives them, and as commands name them.
import { hexPattern } from '../base/bytes.js';
import { NtagError } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';

/** One password for all tags, a secret that yields keys for each tag, or the AES keys of someone else's signed links. */
export type Key =
  { password: string; pack?: string } | { secret: string } | { metaKey: string; fileKey: string };

/** The three spellings of a tag password. `parsePassword` turns them into its four bytes. */
export const PASSWORD_PATTERN = `${hexPattern(4, 4)}|^ascii:[ -~]{4}$|^nfctools:.+$`;
export const PASSWORD_FORMS =
  '4 bytes of hex (11223344), "ascii:" and four characters, or "nfctools:" and the phrase from the NFC Tools app';

const MIN_SECRET_LENGTH = 16;

/** `field` is where the command gave the name. */
export function findKey(keys: ReadonlyMap<string, Key>, name: string, field = 'key'): Key {
  const key = keys.get(name);
  if (key) return key;
  const known = [...keys.keys()];
  // The name is not quoted: a password put in the wrong field must not come back in a result.
  throw new NtagError(
    'BAD_REQUEST',
    `${field} names no key of the config, which has ${known.join(', ') || 'none'}.${didYouMean(name, known)}`,
  );
}

/** One signed link, or one overheard password, lets guesses at a secret be checked without the tag. */
export function secretWarnings(keys: ReadonlyMap<string, Key>): string[] {
  return [...keys].flatMap(([name, key]) =>
    'secret' in key && key.secret.length < MIN_SECRET_LENGTH
      ? `The secret of the key "${name}" is under ${MIN_SECRET_LENGTH} characters, and may be guessed. For new tags, use a key with a long random one.`
      : [],
  );
}
