import type { NodeAPI } from 'node-red';
import type { ReaderCommand } from '../../daemon/api/commands.js';
import { NtagError } from '../../daemon/api/errors.js';
import { isObject } from '../../daemon/api/json.js';
import { MAX_TIMEOUT } from '../../daemon/api/limits.js';
import { type NodeKind, registerNode } from './controller.js';
import type { Input } from './input.js';
import { isBlank, parseUid, wholeNumber } from './properties.js';
import { tagKey } from './secrets.js';
import { parseSelector, type Selector } from './selector.js';
import { type ChangeSettings, OPERATION_CREDENTIALS, type OperationSettings } from './settings.js';

type OperationInput = Input<OperationSettings>;

/** A typed input: what it says, and of which type. */
type Source = [value: string, type: string];

export interface Operation<Settings> extends NodeKind<Settings> {
  command(input: Input<Settings>): Promise<ReaderCommand>;
  /** The typed inputs, beside `auth`, that lead to a password. */
  secrets?(settings: Settings): Source[];
}

/** A node that turns each message into one command, and passes it on with the result. */
export function registerOperation<Settings extends OperationSettings>(
  RED: NodeAPI,
  type: string,
  operation: Operation<Settings>,
): void {
  const credentials = [...OPERATION_CREDENTIALS, ...(operation.credentials ?? [])];
  registerNode(RED, type, { defaults: operation.defaults, credentials }, (controller) => {
    const { settings, status } = controller;
    controller.watch('reader', parseSelector(settings.reader));
    controller.onInput(async (input) => {
      const command = await runOnTag(input, () => operation.command(input), operation.secrets?.(settings));
      status.done(command.dryRun ? 'done (dry run)' : 'done');
      input.send(input.msg);
    });
  });
}

/** Runs a command on the tag that the message or the node names, and puts the result into the message. */
export async function runOnTag(
  input: OperationInput,
  build: () => Promise<ReaderCommand>,
  secrets: Source[] = [],
): Promise<ReaderCommand> {
  const { msg, settings, controller } = input;
  const prepare = async () => ({
    ...(await targetOf(input)),
    common: await common(input),
    own: await build(),
  });
  const prepared = prepare().finally(() => forget(input, [[settings.auth, settings.authType], ...secrets]));
  const { selector, uid, ...parts } = await prepared;
  const command = { ...parts.common, ...parts.own, uid };

  const waiting = uid ? `waiting for ${uid}` : 'waiting for a tag';
  const answer = await controller.status.during(waiting, input.request('reader', selector, command));
  msg.payload = answer.data;
  msg.ntag = {
    bridge: answer.address.bridge,
    reader: answer.address.name,
    uid: answer.uid,
    chip: answer.chip ?? null,
  };
  return command;
}

export function changeFlags({ dryRun, confirm, anyTag }: ChangeSettings): Partial<ChangeSettings> {
  // Only a real `true` counts: the text "false" in a hand-edited flow must not confirm a lock.
  const isOn = (flag: unknown) => flag === true;
  return { dryRun: Boolean(dryRun as unknown), confirm: isOn(confirm), anyTag: isOn(anyTag) };
}

async function common(input: OperationInput) {
  const { auth: value, authType: type } = input.settings;
  return {
    timeout: wholeNumber(await input.value('timeout'), 'The time to wait', MAX_TIMEOUT),
    ...(await tagKey(input, { what: 'Password', value, type, credentials: ['password', 'pack'] })),
  };
}

async function targetOf(input: OperationInput): Promise<{ selector: Selector; uid: string | undefined }> {
  const { settings, msg } = input;
  const named = !settings.ignoreNtag && isObject(msg.ntag) ? msg.ntag : {};
  const own = parseSelector(settings.reader);
  const [bridge, name] = [textIn(named, 'bridge'), textIn(named, 'reader')];
  // A message from ntag-field names a bridge but no reader, and that must not move the node's own reader.
  const selector = name ? { bridge: bridge ?? own.bridge, name } : { ...own, bridge: own.bridge ?? bridge };

  const ownUid = isBlank(settings.uid) ? undefined : parseUid(await input.required('uid'));
  const uid = isBlank(named.uid) ? ownUid : parseUid(named.uid);
  if (ownUid && uid !== ownUid) {
    throw new NtagError(
      'BAD_REQUEST',
      `msg.ntag names the tag ${String(uid)}, but this node is only for ${ownUid}.`,
    );
  }
  return { selector, uid };
}

function textIn(named: Record<string, unknown>, field: string): string | undefined {
  const value = named[field];
  if (isBlank(value)) return undefined;
  if (typeof value === 'string') return value;
  throw new NtagError('BAD_REQUEST', `msg.ntag.${field} must be text.`);
}

/** A password that came in the message goes no further, neither to the output nor to a Catch node. */
function forget({ controller, msg }: OperationInput, secrets: Source[]): void {
  for (const [path, type] of secrets) {
    try {
      if (type === 'msg') controller.RED.util.setMessageProperty(msg, path, undefined, false);
    } catch {
      // A path that cannot be followed holds nothing.
    }
  }
}
