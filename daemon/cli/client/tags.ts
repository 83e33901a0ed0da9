// `ntag2mqtt tags …`: the list of named tags, through a running daemon.
import writeFileAtomic from 'write-file-atomic';
import type { DataOf } from '../../api/results.js';
import type { ListedTag, TagsCommand, TagsDataOf } from '../../api/tags.js';
import { validateCommand } from '../../api/validate.js';
import { messageOf, NtagError } from '../../base/errors.js';
import { terminalText } from '../../base/text.js';
import { count } from './describe.js';
import type { TargetOptions } from './options.js';
import { note, print, printable, printJson } from './output.js';
import { defined, throwIfFailed, type Draft } from './request.js';
import { withTarget, type Target } from './target.js';

const TAP_TIMEOUT_MS = 60_000;
/** Entries for each result, few enough for a broker's packet limit unless their values are large. */
const PAGE_LENGTH = 500;
/** Changes that come together share a write to the disk. Mosquitto queues 1,000 messages for a client. */
const IMPORTS_AT_ONCE = 100;
const CLEARABLE = ['name', 'value', 'groups', 'expires'];

export interface ListOptions extends TargetOptions {
  uid?: string;
  search?: string;
  limit?: number;
}

export interface SetOptions extends ListOptions {
  name?: string;
  value?: string;
  group?: string[];
  expires?: string;
  enabled?: boolean;
  requireAuth?: boolean;
  clear?: string[];
  timeout?: number;
}

export interface ImportOptions extends TargetOptions {
  sheet?: string;
  encoding?: string;
  dryRun?: boolean;
}

/** Sends one command to the list and gives its `data`, or throws its error. */
type Ask = <Op extends TagsCommand['op']>(draft: Draft & { op: Op }) => Promise<TagsDataOf<Op>>;

function withList<Value>(
  options: TargetOptions,
  use: (ask: Ask, target: Target, signal: AbortSignal) => Promise<Value>,
): Promise<Value> {
  return withTarget(options, (target, signal) => {
    const ask = async (draft: Draft) => {
      const result = await target.sendToList(validateCommand('tags', defined(draft)), { signal });
      if (!result.ok) throw printable(result.error);
      note(...(result.warnings ?? []));
      return result.data;
    };
    return use(ask as Ask, target, signal);
  });
}

export async function list({ search, ...options }: ListOptions): Promise<void> {
  const tags = await withList(options, (ask) => everyTag(ask, search));
  if (options.json) printJson({ tags, total: tags.length });
  else if (tags.length === 0) note(search ? 'No tag matches.' : 'The list is empty.');
  else for (const tag of tags) print(describeEntry(tag));
}

export async function set(options: SetOptions): Promise<void> {
  const {
    name,
    value,
    group: groups,
    expires,
    enabled,
    requireAuth,
    clear = [],
    timeout = TAP_TIMEOUT_MS,
  } = options;
  if (!clear.every((field) => CLEARABLE.includes(field)))
    throw new NtagError('BAD_REQUEST', `--clear takes one of: ${CLEARABLE.join(', ')}.`);
  const cleared = Object.fromEntries(clear.map((field) => [field, null]));
  const fields = {
    ...cleared,
    ...defined({ name, value: jsonOrText(value), groups, expires, enabled, requireAuth }),
  };
  if (options.uid === undefined && Object.keys(fields).length === 0)
    throw new NtagError('BAD_REQUEST', 'Say what to set, such as --name "Front door key".');
  // A mistake should show before anyone is asked to tap.
  validateCommand('tags', { op: 'set', uid: options.uid ?? '00000000', ...fields });

  const data = await withList(options, async (ask, target, signal) => {
    if (options.uid !== undefined) return ask({ op: 'set', uid: options.uid, ...fields });
    note('Tap the tag. Ctrl-C cancels.');
    const tap = await target.send('reader', { op: 'identify', timeout, nextTap: true }, { signal });
    throwIfFailed(tap);
    return ask({ op: 'set', uid: (tap.data as DataOf<'identify'>).uid, ...fields });
  });
  if (options.json) printJson(data);
  else print(describeEntry(data.tag));
}

export async function remove(uid: string | undefined, options: TargetOptions): Promise<void> {
  if (uid === undefined)
    throw new NtagError('BAD_REQUEST', 'Give the UID of the tag. "ntag2mqtt tags list" shows them.');
  const data = await withList(options, (ask) => ask({ op: 'remove', uid }));
  if (options.json) printJson(data);
  else print(data.removed ? 'Removed.' : 'That tag was not in the list.');
}

export async function history({ uid, limit, ...options }: ListOptions): Promise<void> {
  const data = await withList(options, (ask) => ask({ op: 'history', uid, limit }));
  if (options.json) printJson(data);
  else
    for (const tap of data.taps)
      print(
        [
          tap.time,
          tap.reader,
          tap.uid,
          tap.name ?? '(no name)',
          ...(tap.inactive ? ['(not active)'] : []),
        ].join('  '),
      );
}

export async function importTable(
  file: string,
  { sheet, encoding, dryRun, ...options }: ImportOptions,
): Promise<void> {
  const { importTagFile } = await import('../../provision/tag-list.js');
  const { commands, notes } = await importTagFile(file, { sheet, encoding }).catch((error: unknown) => {
    const { code, message } = NtagError.from(error);
    throw new NtagError(code, message.split('\n').map(terminalText).join('\n'));
  });
  note(...notes);
  if (!dryRun) {
    await withList(options, async (ask) => {
      for (let done = 0; done < commands.length; done += IMPORTS_AT_ONCE) {
        await Promise.all(commands.slice(done, done + IMPORTS_AT_ONCE).map((command) => ask(command))).catch(
          (error: unknown) => {
            if (done > 0)
              note(`The first ${done} tags were imported. Importing the file again does no harm.`);
            throw error;
          },
        );
      }
    });
  }
  if (options.json) printJson({ imported: commands.length, ...(dryRun && { dryRun }) });
  else print(`${dryRun ? 'Dry run: would import' : 'Imported'} ${count(commands.length, 'tag')}.`);
}

export async function exportTable(file: string | undefined, options: TargetOptions): Promise<void> {
  if (file !== undefined && !/\.(csv|txt)$/i.test(file))
    throw new NtagError(
      'BAD_REQUEST',
      'The list is saved as CSV, so name a .csv file. Spreadsheets open that.',
    );
  const [tags, { exportTags }] = await Promise.all([
    withList(options, (ask) => everyTag(ask)),
    import('../../provision/tag-list.js'),
  ]);
  const table = exportTags(tags);
  if (file === undefined) {
    process.stdout.write(process.stdout.isTTY ? table.split(/\r?\n/).map(terminalText).join('\n') : table);
    return;
  }
  // Whoever knows a key's UID can clone it.
  await writeFileAtomic(file, table, { mode: 0o600 }).catch((error: unknown) => {
    throw new NtagError('BAD_REQUEST', `Cannot write ${file}: ${messageOf(error)}.`);
  });
  if (options.json) printJson({ exported: tags.length });
  else print(`Saved ${count(tags.length, 'tag')} as ${file}.`);
}

async function everyTag(ask: Ask, search?: string): Promise<ListedTag[]> {
  const tags = new Map<string, ListedTag>();
  for (let offset = 0, total = 1; offset < total; offset += PAGE_LENGTH) {
    const page = await ask({ op: 'list', search, offset, limit: PAGE_LENGTH });
    for (const tag of page.tags) tags.set(tag.uid, tag);
    ({ total } = page);
  }
  return [...tags.values()];
}

/** `--value 5` and `--value '{"a":1}'` are JSON, and `--value Blue` is text. So is `007`, or a number that JSON would round. */
function jsonOrText(text: string | undefined): unknown {
  try {
    const value: unknown = JSON.parse(text ?? '');
    return typeof value === 'number' && String(value) !== text ? text : value;
  } catch {
    if (/^\s*[[{]/.test(text ?? ''))
      throw new NtagError('BAD_REQUEST', '--value is not valid JSON. Names and text need double quotes.');
    return text;
  }
}

function describeEntry({
  uid,
  name,
  groups,
  value,
  enabled,
  expires,
  requireAuth,
  lastSeen,
  taps,
}: ListedTag): string {
  const facts = [
    groups.length > 0 && `groups: ${groups.join(', ')}`,
    value !== undefined && `value: ${JSON.stringify(value)}`,
    !enabled && 'switched off',
    expires && `expires ${expires}`,
    requireAuth && 'must authenticate',
    lastSeen && `${count(taps, 'tap')}, last ${lastSeen}`,
  ].filter(Boolean);
  return [uid, name ?? '(no name)', ...(facts.length > 0 ? [`(${facts.join('; ')})`] : [])].join('  ');
}
