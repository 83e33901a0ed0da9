import { NtagError } from '../../daemon/base/errors.js';
import { isObject } from '../../daemon/base/json.js';
import type { Input } from './input.js';

export interface TagKey {
  key?: string;
  password?: string;
  pack?: string;
}

/** A typed input that leads to a tag password, and the credentials that hold it when its type is `cred`. */
export interface KeySource {
  what: string;
  value: string;
  type: string;
  credentials: [password: string, pack: string];
}

export async function tagKey<Settings extends { bridge: string }>(
  input: Input<Settings>,
  source: KeySource,
): Promise<TagKey> {
  const [password, pack] = source.credentials.map((name) => input.controller.credential(name));
  const type = source.type || (password ? 'cred' : 'none');
  if (type === 'none') return {};
  if (type === 'cred') return { password: password ?? missingCredential(source.what), pack };
  if (type === 'key') return { key: String(await input.evaluate(source.value, 'str', source.what)) };

  const found = await input.evaluate(source.value, type, source.what);
  if (typeof found === 'string') return { password: found };
  // The bridge checks their form, and never quotes them.
  if (isObject(found) && (found.key ?? found.password)) {
    return { key: found.key, password: found.password, pack: found.pack } as TagKey;
  }
  throw new NtagError(
    'BAD_REQUEST',
    `"${source.what}" must be 8 hex digits as text, {password, pack} or {key}.`,
  );
}

export function missingCredential(what: string): never {
  throw new NtagError(
    'BAD_REQUEST',
    `"${what}" is not stored. Open the node and enter it: exported flows hold no passwords.`,
  );
}

/** A typed input: what it says, and of which type. */
export type Source = [value: string, type: string];

/** A password that came in the message goes no further, neither to the output nor to a Catch node. */
export function forgetSecrets<Settings extends { bridge: string }>(
  { controller, msg }: Input<Settings>,
  secrets: Source[],
): void {
  for (const [path, type] of secrets) {
    try {
      if (type === 'msg') controller.RED.util.setMessageProperty(msg, path, undefined, false);
    } catch {
      // A path that cannot be followed holds nothing.
    }
  }
}
