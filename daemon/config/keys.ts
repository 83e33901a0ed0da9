import { hexPattern, normalHex, toHex } from '../base/bytes.js';
import type { ConfigFile } from '../api/config.js';
import { PASSWORD_FORMS, PASSWORD_PATTERN, type Key } from '../api/keys.js';
import { parsePassword } from '../ntag/keys.js';
import { readSecret } from './files.js';
import { mistake } from './mistake.js';
import type { ConfigOrigin } from './settings.js';

const PARTS = ['password', 'pack', 'secret', 'metaKey', 'fileKey'] as const;

export function resolveKeys({ keys = {} }: ConfigFile, where: ConfigOrigin): Map<string, Key> {
  const resolved = new Map<string, Key>();
  for (const [name, entry] of Object.entries(keys)) {
    const field = `keys.${name}`;
    const read = (part: (typeof PARTS)[number]) => readSecret(entry[part], `${field}.${part}`, where) ?? '';
    const hex = (part: (typeof PARTS)[number], bytes: number) =>
      exactHex(read(part), bytes, `${field}.${part}`);
    const given = PARTS.filter((part) => entry[part] !== undefined).join();
    if (given === 'secret') resolved.set(name, { secret: read('secret') });
    else if (given === 'metaKey,fileKey')
      resolved.set(name, { metaKey: hex('metaKey', 16), fileKey: hex('fileKey', 16) });
    else if (given === 'password' || given === 'password,pack') {
      const password = passwordHex(read('password'), `${field}.password`);
      resolved.set(name, { password, ...(entry.pack !== undefined && { pack: hex('pack', 2) }) });
    } else {
      throw mistake(
        `"${field}" needs either a "password", with an optional "pack", or a "secret", or a "metaKey" and a "fileKey".`,
      );
    }
  }
  return resolved;
}

function passwordHex(text: string, field: string): string {
  if (new RegExp(PASSWORD_PATTERN).test(text)) return toHex(parsePassword(text));
  throw mistake(`"${field}" must be ${PASSWORD_FORMS}. For a passphrase of your own, use "secret".`);
}

function exactHex(text: string, bytes: number, field: string): string {
  if (new RegExp(hexPattern(bytes, bytes)).test(text)) return normalHex(text);
  throw mistake(`"${field}" must be ${bytes} bytes of hex, two digits a byte.`);
}
