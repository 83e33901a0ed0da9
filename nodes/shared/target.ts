// What a message is about: `msg.ntag`, as the node before this one left it.
import type { NodeMessage } from 'node-red';
import { NtagError } from '../../daemon/base/errors.js';
import { isObject } from '../../daemon/base/json.js';
import type { Input } from './input.js';
import { isBlank, parseUid } from './properties.js';
import { parseSelector, type Selector } from './selector.js';
import type { OperationSettings } from './settings.js';

/** The reader and tag to work on: those in `msg.ntag`, and else the node's own. */
export async function targetOf<Settings extends OperationSettings>(
  input: Input<Settings>,
): Promise<{ selector: Selector; uid: string | undefined }> {
  const { settings, msg } = input;
  const named = !settings.ignoreNtag && isObject(msg.ntag) ? msg.ntag : {};
  const own = parseSelector(settings.reader);
  const [bridge, name] = [textIn(named, 'bridge'), textIn(named, 'reader')];
  // A message from ntag-field names a bridge but no reader, and that must not move the node's own reader.
  const selector = name ? { bridge: bridge ?? own.bridge, name } : { ...own, bridge: own.bridge ?? bridge };

  const only = settings.uid
    ? parseUid(await input.evaluate(settings.uid, settings.uidType, 'uid'))
    : undefined;
  if (isBlank(named.uid)) return { selector, uid: only };
  const uid = parseUid(named.uid);
  if (only && uid !== only) {
    throw new NtagError('BAD_REQUEST', `msg.ntag names the tag ${uid}, but this node is only for ${only}.`);
  }
  return { selector, uid };
}

function textIn(named: Record<string, unknown>, field: string): string | undefined {
  const value = named[field];
  if (isBlank(value)) return undefined;
  if (typeof value === 'string') return value;
  throw new NtagError('BAD_REQUEST', `msg.ntag.${field} must be text.`);
}

/** The bridge whose list of named tags to use: the node's own choice, and else the one where the tap was made. */
export function listOf({
  settings,
  msg,
}: {
  settings: { list: string };
  msg: NodeMessage;
}): string | undefined {
  return settings.list.trim() || (isObject(msg.ntag) ? textIn(msg.ntag, 'bridge') : undefined);
}
