// The list of named tags as a table, both ways, and the entries that a batch makes.
import { MAX_TAGS, MAX_VALUE_BYTES } from '../api/limits.js';
import type { ListedTag, TagsCommand } from '../api/tags.js';
import { fixedUid, validateCommand } from '../api/validate.js';
import { didYouMean } from '../base/suggest.js';
import { csvText, spreadsheetDamage, unguard } from './cells.js';
import type { Recipe } from './recipe.js';
import type { Cells } from './row-records.js';
import { MAX_FILE_MEBIBYTES, readTableFile, type TableOptions } from './table-file.js';
import {
  badTable,
  columnIndex,
  columnKey,
  mapRows,
  outcomeIndex,
  readTable,
  type Row,
  type TableSource,
} from './table.js';
import { type Slot, substitute } from './template.js';

export type SetCommand = Extract<TagsCommand, { op: 'set' }>;
export type ListFields = Omit<SetCommand, 'op' | 'id' | 'uid'>;

export interface TagImport {
  commands: SetCommand[];
  notes: string[];
}

const YES = /^(true|yes|y|on|1|x|wahr|ja|vrai|oui|verdadero|s[ií])$/i;
const NO = /^(false|no|n|off|0|falsch|nein|faux|non|falso)$/i;
const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?)?$/;
/** Nothing but spaces, a control character other than a line feed or tab, or half a character. */
const LOST_IN_CSV = /^\s*$|[^\P{Cc}\n\t]|\p{Cs}/u;
/** A name with any of those stands in the file as JSON. */
const ESCAPED_NAME = /^"(?=.*\\).*"$/s;

/** How each column is read. An empty cell clears its field, but never switches a tag on or drops requireAuth. */
const FIELDS = {
  name: (cell: string) =>
    cell === '' ? null : ((ESCAPED_NAME.test(cell) ? jsonIn(cell) : undefined) ?? cell),
  groups: groupsIn,
  value: valueIn,
  enabled: (cell: string) => switchIn(cell, 'enabled'),
  expires: (cell: string) => (cell === '' ? null : timeIn(cell.trim())),
  requireAuth: (cell: string) => switchIn(cell, 'requireAuth'),
};
const COLUMNS = ['uid', ...Object.keys(FIELDS)];
/** In an export, and passed over in an import. */
const TALLIES = ['lastSeen', 'taps'];

export async function importTagFile(path: string, options?: TableOptions): Promise<TagImport> {
  const file = await readTableFile(path, { ...options, maxMebibytes: MAX_FILE_MEBIBYTES });
  const { commands, notes } = importTags(file.source);
  return { commands, notes: [...file.notes, ...notes] };
}

/** One `set` a row. Throws BAD_REQUEST naming the rows that are wrong, so that none is sent before all are right. */
export function importTags(source: TableSource): TagImport {
  const table = readTable(source, [['uid']]);
  const [uidAt, outcomeAt] = [columnIndex(table, 'uid'), outcomeIndex(table)];
  // Of a batch's export, only the finished tags count.
  const rows = table.rows.filter(({ cells }) => outcomeAt < 0 || cells[outcomeAt] === 'done');
  if (rows.length > MAX_TAGS)
    throw badTable(`There are ${rows.length} rows, and the list holds ${MAX_TAGS} tags.`);
  const notes = otherColumns(table.columns);
  const present = Object.entries(FIELDS)
    .map(([field, read]) => ({ field, read, index: columnIndex(table, field) }))
    .filter(({ index }) => index >= 0);
  const expiresAt = columnIndex(table, 'expires');
  if (rows.some(({ cells }) => cells[expiresAt] && !TIME.exec(unguard(cells[expiresAt]))?.[3])) {
    notes.push("A time with no zone is taken as this computer's, and a date alone as the start of that day.");
  }

  const places = new Map<string, string>();
  const commandOf = ({ cells, verbatim, place }: Row) => {
    const uid = uidIn(cells[uidAt] ?? '');
    if (places.has(uid)) throw badTable(`Its UID is on ${places.get(uid) ?? ''} too. Keep one of the two.`);
    places.set(uid, place);
    const fields = present.map(({ field, read, index }) => [
      field,
      read(unguard(undamaged(verbatim[index] ?? '', field))),
    ]);
    return setCommand(uid, fields);
  };
  const title = ({ place }: Row) => place.replace(/^./, (first) => first.toUpperCase());
  const { made: commands, notes: notices } = mapRows(rows, { verb: 'imported', title }, commandOf);
  return { commands, notes: [...notes, ...notices] };
}

/** A CSV file that `importTags` reads back as the same entries. */
export function exportTags(tags: readonly ListedTag[]): string {
  const lines = tags.map((tag) => [
    tag.uid,
    tag.name === undefined ? '' : nameCell(tag.name),
    tag.groups.length === 0 ? '' : plainOrJson(tag.groups, tag.groups.join(', '), groupsIn),
    tag.value === undefined ? '' : plainOrJson(tag.value, tag.value, valueIn),
    tag.enabled ? 'yes' : 'no',
    tag.expires ?? '',
    tag.requireAuth ? 'yes' : 'no',
    tag.lastSeen ?? '',
    tag.taps,
  ]);
  return csvText([[...COLUMNS, ...TALLIES], ...lines]);
}

/** The plain form, if it reads back as the same value. */
function plainOrJson(value: unknown, plain: unknown, read: (cell: string) => unknown): string {
  const json = JSON.stringify(value);
  const isPlain = typeof plain === 'string' && !plain.startsWith('{') && !LOST_IN_CSV.test(plain);
  return isPlain && JSON.stringify(read(plain)) === json ? plain : json;
}

function nameCell(name: string): string {
  if (!ESCAPED_NAME.test(name) && !LOST_IN_CSV.test(name)) return name;
  // The first character is always escaped, since only a backslash marks the cell as JSON.
  return `"\\u${name.charCodeAt(0).toString(16).padStart(4, '0')}${JSON.stringify(name.slice(1)).slice(1)}`;
}

/** The entry that a batch makes for one row's tag. A field that comes out empty is left as it is. */
export function rowListFields(templates: NonNullable<Recipe['listed']>, cells: Cells): ListFields {
  const filled = (template: unknown) =>
    substitute(template, ({ column }: Slot) => undamaged(cells(column).cell, column));
  const fields = (Object.entries(templates) as [keyof typeof templates, string][]).map(
    ([field, template]) => {
      // In a JSON template the cells go into its texts, so that their quotes need no escaping.
      const json = field === 'value' ? jsonIn(template) : undefined;
      if (typeof json === 'object') return [field, filled(json)];
      const text = filled(template) as string | undefined;
      return [field, text && FIELDS[field](text)];
    },
  );
  const { op, uid, ...listed } = setCommand('00000000', fields);
  return listed;
}

function setCommand(uid: string, fields: unknown[][]): SetCommand {
  const named = Object.fromEntries(fields.filter(([, value]) => value !== undefined)) as ListFields;
  if (Buffer.byteLength(JSON.stringify(named.value ?? null)) > MAX_VALUE_BYTES) {
    throw badTable(`"value" is over ${MAX_VALUE_BYTES} bytes. Shorten it.`);
  }
  return validateCommand('tags', { op: 'set', uid, ...named }) as SetCommand;
}

/** A misspelt "enabled" or "expires" would let a tag in, so a near miss is refused. */
function otherColumns(columns: string[]): string[] {
  const known = [...COLUMNS, ...TALLIES].map(columnKey);
  const others = columns.filter((column) => column !== '' && !known.includes(columnKey(column)));
  const missing = COLUMNS.filter((name) => !columns.map(columnKey).includes(columnKey(name)));
  for (const column of others) {
    const suggestion = didYouMean(column, missing);
    if (suggestion)
      throw badTable(`The column "${column}" is not known.${suggestion} Rename it, or delete it.`);
  }
  return others.length > 0 ? [`Passed over, since the list has no such field: ${others.join(', ')}.`] : [];
}

function undamaged(cell: string, column: string): string {
  const damage = spreadsheetDamage(cell.trim());
  if (damage) throw badTable(`"${column}" ${damage}`);
  return cell;
}

function uidIn(cell: string): string {
  if (cell === '') throw badTable('"uid" is empty. Fill it in, or delete the row.');
  // UIDs have 4, 7 or 10 bytes. Digits of another length have lost their first zero, or are decimal.
  if (/^\d+([.,]0+)?$/.test(undamaged(cell, 'uid')) && !/^(\d{8}|\d{14}|\d{20})$/.test(cell)) {
    throw badTable(
      '"uid" is a number: a spreadsheet may have dropped its first zero. Format the column as text, and enter it in hex.',
    );
  }
  return fixedUid(unguard(cell).replace(/\p{Cf}/gu, ''));
}

function groupsIn(cell: string): unknown {
  const json = cell.startsWith('[') ? jsonIn(cell) : undefined;
  return (
    json ??
    cell
      .split(/[,;\n]/)
      .map((group) => group.trim())
      .filter(Boolean)
  );
}

/** JSON, or else text. A number that would not be spelt the same again, such as 007 or 1.10, is text. */
function valueIn(cell: string): unknown {
  if (cell === '') return null;
  const json = jsonIn(cell);
  if (json === undefined && cell.startsWith('{')) {
    throw badTable(
      '"value" starts as JSON, but is none. Names and text need double quotes, and every bracket must close.',
    );
  }
  return json === undefined || (typeof json === 'number' && String(json) !== cell) ? cell : json;
}

function switchIn(cell: string, column: string): boolean | undefined {
  const word = cell.trim();
  if (word === '') return undefined;
  if (YES.test(word) || NO.test(word)) return YES.test(word);
  throw badTable(`"${column}" must be yes or no.`);
}

function timeIn(cell: string): string {
  const [, day = '', time = '00:00', zone = ''] = TIME.exec(cell) ?? [];
  const moment = new Date(`${day}T${time}${zone}`);
  // Date takes 30 February for a day in March.
  if (moment.getTime() >= 0 && new Date(day).toISOString().startsWith(day)) return moment.toISOString();
  throw badTable(
    '"expires" must have its year first, as in 2027-01-31 or 2027-01-31T18:00Z, since 01/02 can be two days.',
  );
}

function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
