import type { NodeAPI } from 'node-red';
import type { ReaderCommand } from '../../daemon/api/commands.js';
import { MAX_TIMEOUT_MS } from '../../daemon/api/limits.js';
import { emptyVariable, type NodeKind, registerNode } from './controller.js';
import { type Hints, withHint } from './error-hints.js';
import { type Input, onInput } from './input.js';
import { wholeNumber } from './properties.js';
import { forgetSecrets, needsOf, type SecretInput, tagKey } from './secrets.js';
import { parseSelector } from './selector.js';
import { type ChangeSettings, OPERATION_CREDENTIALS, type OperationSettings } from './settings.js';
import { targetOf } from './target.js';

type MakeCommand<Settings extends OperationSettings> = (
  input: Input<Settings>,
) => ReaderCommand | Promise<ReaderCommand>;

/** How to make the command, for each of a node's actions. */
export type Commands<Settings extends OperationSettings> = Record<string, MakeCommand<Settings>>;

export interface Operation<Settings extends OperationSettings> {
  command: MakeCommand<Settings>;
  /** The typed inputs, beside `auth`, that lead to a password. */
  secrets?(settings: Settings): SecretInput[];
  /** Default: true. */
  sendsPassword?(settings: Settings): boolean;
  hints?(settings: Settings): Hints | undefined;
}

/** A node that turns each message into one command, and passes it on with the result. */
export function registerOperation<Settings extends OperationSettings>(
  RED: NodeAPI,
  type: string,
  operation: Operation<Settings> & NodeKind<Settings>,
): void {
  const credentials = [...OPERATION_CREDENTIALS, ...(operation.credentials ?? [])];
  registerNode(
    RED,
    type,
    { defaults: operation.defaults, credentials, tagFilters: ['uid'] },
    (controller) => {
      const { settings, status } = controller;
      onInput(controller, async (input) => {
        const data = await runOnTag(input, operation);
        status.done('plan' in data ? 'done (dry run)' : 'done', input.warnings);
        input.send(input.msg);
      });
      const { missing, keys } = needsOf(controller, secretsOf(settings, operation));
      controller.watch('reader', parseSelector(settings.reader), {
        missing: missing ?? emptyVariable(settings.uid),
        keys,
      });
    },
  );
}

/** Runs a command on the tag that the message or the node names, and puts the result into the message. */
export async function runOnTag<Settings extends OperationSettings>(
  input: Input<Settings>,
  operation: Operation<Settings>,
): Promise<object> {
  const { msg, settings, controller, warnings } = input;
  const secrets = secretsOf(settings, operation);
  const { selector, command } = await prepare(input, operation, secrets[0]).finally(() =>
    forgetSecrets(input, secrets),
  );

  const waiting = `waiting for ${command.uid ?? 'a tag'}`;
  const answer = await controller.status
    .during(waiting, input.request('reader', selector, command))
    .catch((error: unknown) => Promise.reject(withHint(error, operation.hints?.(settings))));
  const { address, uid, chip = null, data } = answer;
  msg.payload = data;
  msg.ntag = { bridge: address.bridge, reader: address.name, uid, chip, ...(warnings[0] && { warnings }) };
  return data;
}

/** The tag's password comes first. */
function secretsOf<Settings extends OperationSettings>(
  settings: Settings,
  operation: Operation<Settings>,
): [SecretInput, ...SecretInput[]] {
  const { auth: value, authType: type } = settings;
  const unused = operation.sendsPassword?.(settings) === false;
  return [
    { what: 'Tag password', value, type, credentials: OPERATION_CREDENTIALS, unused },
    ...(operation.secrets?.(settings) ?? []),
  ];
}

export function changeFlags({
  dryRun,
  confirm,
  anyTag,
}: Record<keyof ChangeSettings, unknown>): ChangeSettings {
  // In doubt, the safe way: the text "false" in a flow edited as JSON must not confirm a lock.
  return { dryRun: Boolean(dryRun), confirm: confirm === true, anyTag: confirm === true && anyTag === true };
}

async function prepare<Settings extends OperationSettings>(
  input: Input<Settings>,
  operation: Operation<Settings>,
  password: SecretInput,
) {
  const { timeout: time, timeoutType } = input.settings;
  const { selector, uid } = await targetOf(input);
  const wait = await input.controller.evaluate(time, timeoutType, input.msg, 'timeout');
  const timeout = wholeNumber(wait, 'The time to wait', MAX_TIMEOUT_MS);
  const key = await tagKey(input, password);
  return { selector, command: { ...(await operation.command(input)), ...key, uid, timeout } };
}
