import { hexPattern, normalHex } from '../base/bytes.js';
import type { ConfigFile } from '../api/config.js';
import type { Key } from '../ntag/keys.js';
import { readSecret } from './files.js';
import { mistake } from './mistake.js';
import type { ConfigOrigin } from './settings.js';

export function resolveKeys({ keys = {} }: ConfigFile, where: ConfigOrigin): Map<string, Key> {
  const resolved = new Map<string, Key>();
  for (const [name, entry] of Object.entries(keys)) {
    const field = `keys.${name}`;
    const [password, pack, secret] = (['password', 'pack', 'secret'] as const).map((part) =>
      readSecret(entry[part], `${field}.${part}`, where),
    );
    if (secret !== undefined && (password ?? pack) === undefined) {
      resolved.set(name, { secret });
    } else if (password !== undefined && secret === undefined) {
      resolved.set(name, {
        password: exactHex(password, 4, `${field}.password`),
        ...(pack !== undefined && { pack: exactHex(pack, 2, `${field}.pack`) }),
      });
    } else {
      throw mistake(`"${field}" needs either a "password", with an optional "pack", or a "secret".`);
    }
  }
  return resolved;
}

function exactHex(text: string, bytes: number, field: string): string {
  if (new RegExp(hexPattern(bytes, bytes)).test(text)) return normalHex(text);
  throw mistake(
    `"${field}" must be ${bytes} bytes of hex, two digits a byte. For a passphrase, use "secret".`,
  );
}
