// Tag and Wi-Fi passwords: where a node finds them, and how they are kept out of its output.
import { NtagError } from '../../daemon/base/errors.js';
import { isObject } from '../../daemon/base/json.js';
import { PASSWORD_FORMS } from '../../daemon/api/keys.js';
import type { Controller } from './controller.js';
import type { Input } from './input.js';
import type { Needs } from './status.js';

export interface TagKey {
  key?: string;
  password?: string;
  pack?: string;
}

/** A typed input that leads to a password. */
export interface SecretInput {
  /** Its label in the dialog. */
  what: string;
  value: string;
  type: string;
  /** The credentials that hold the password, and a tag's PACK, when the type is `cred`. */
  credentials: readonly string[];
  /** The node's action has no use for it. */
  unused?: boolean;
}

export async function tagKey<Settings extends { bridge: string }>(
  input: Input<Settings>,
  source: SecretInput,
): Promise<TagKey> {
  const [password, pack] = source.credentials.map((name) => input.controller.credential(name));
  const type = source.type || (password ? 'cred' : 'none');
  if (type === 'none' || source.unused) return {};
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
    `"${source.what}" must be {password, pack}, {key}, or text: ${PASSWORD_FORMS}.`,
  );
}

export function missingCredential(what: string): never {
  throw new NtagError(
    'BAD_REQUEST',
    `"${what}" is not stored. Open the node and enter it: exported flows hold no passwords.`,
  );
}

/** So that a node which was pasted or imported without its password does not say that it is ready. */
export function needsOf<Settings extends { bridge: string }>(
  controller: Controller<Settings>,
  secrets: SecretInput[],
): Needs {
  const used = (wanted: string) => secrets.filter(({ type, unused }) => type === wanted && !unused);
  const lost = used('cred').find(({ credentials: [name = ''] }) => !controller.credential(name));
  return {
    missing: lost && `enter "${lost.what}" in this node`,
    keys: used('key').map(({ value }) => value),
  };
}

/** A password that came in the message goes no further, neither to the output nor to a Catch node. */
export function forgetSecrets<Settings extends { bridge: string }>(
  { controller, msg }: Input<Settings>,
  secrets: SecretInput[],
): void {
  for (const { value: path, type } of secrets) {
    try {
      if (type === 'msg') controller.RED.util.setMessageProperty(msg, path, undefined, false);
    } catch {
      // A path that cannot be followed holds nothing.
    }
  }
}
