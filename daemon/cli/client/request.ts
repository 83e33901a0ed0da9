import { randomUUID } from 'node:crypto';
import type { Command, ResultOf } from '../../client/client.js';
import { traitsOf } from '../../api/ops.js';
import { failure } from '../../api/outcome.js';
import type { DryRun, Result } from '../../api/results.js';
import { validateCommand } from '../../api/validate.js';
import { describePlan } from './describe.js';
import type { TagOptions } from './options.js';
import { note, print, printJson, throwIfFailed } from './output.js';
import { withTarget } from './target.js';

const HINT_DELAY_MS = 1500;

export type Draft = Record<string, unknown>;

/** Adds the flags to a command, checks it, and sends it. Never rejects: a failure is a result too. */
export async function request(draft: Draft, options: TagOptions): Promise<Result> {
  const kind = traitsOf(String(draft.op))?.device ?? 'reader';
  const name = {
    id: typeof draft.id === 'string' ? draft.id : randomUUID(),
    op: typeof draft.op === 'string' ? draft.op : null,
  };
  const hint = setTimeout(() => {
    if (kind === 'reader' && process.stderr.isTTY) note('Waiting for a tag. Ctrl-C cancels.');
  }, HINT_DELAY_MS);
  try {
    const fields = { id: name.id, ...draft, ...fieldsFrom(options, draft, kind === 'reader') };
    if (kind === 'tags') {
      const command = validateCommand(kind, fields);
      return await withTarget(options, (target, signal) => target.sendToList(command, { signal }));
    }
    const command = validateCommand(kind, fields);
    return await withTarget(options, (target, signal) => target.send(kind, command, { signal }));
  } catch (error) {
    return failure(name, error);
  } finally {
    clearTimeout(hint);
  }
}

function fieldsFrom(options: TagOptions, draft: Draft, isForReader: boolean): Draft {
  const { uid, timeout, key, pack, dryRun, confirm, anyTag } = options;
  // The password may have come from the environment, where it must not clash with what the command names.
  const isAmbient = options.password === process.env.NTAG2MQTT_TAG_PASSWORD;
  const isUnwanted =
    !isForReader ||
    ['identify', 'diagnose'].includes(String(draft.op)) ||
    (key ?? draft.key ?? draft.password) !== undefined;
  const password = isAmbient && isUnwanted ? undefined : options.password;
  return defined({ uid, timeout, key, password, pack, dryRun, confirm, anyTag });
}

/** Without the flags that were not given. */
export function defined(fields: Draft): Draft {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
}

export { throwIfFailed };

type Success<Op extends Command['op']> = Extract<ResultOf<Extract<Command, { op: Op }>>, { ok: true }>;

/** Runs one op, and prints its result: as JSON, as a plan, or in the words that `describe` gives. */
export async function perform<Op extends Command['op']>(
  draft: Draft & { op: Op },
  options: TagOptions,
  describe: (result: Success<Op>) => string[],
): Promise<void> {
  const result = await request(draft, options);
  if (options.json) printJson(result);
  else note(...(result.warnings ?? []));
  throwIfFailed(result);
  if (options.json) return;
  print(...(options.dryRun ? describePlan(result.data as DryRun) : describe(result as Success<Op>)));
}
