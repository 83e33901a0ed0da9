import type { NodeAPI } from 'node-red';
import { toHex } from '../../daemon/base/bytes.js';
import { NtagError } from '../../daemon/base/errors.js';
import { isObject } from '../../daemon/base/json.js';
import type { Step } from '../../daemon/api/commands.js';
import type { NdefRecord } from '../../daemon/api/records.js';
import type { DumpInput } from '../../daemon/api/tag.js';
import type { Input } from '../shared/input.js';
import { changeFlags, type Commands, registerOperation } from '../shared/operation.js';
import { choose, isBlank, wholeNumber } from '../shared/properties.js';
import { missingCredential, type SecretInput } from '../shared/secrets.js';
import { contentWarnings, recordsFrom } from './content.js';
import {
  type Field,
  fieldsOf,
  inputTypeOf,
  type RecordEntry,
  toRecord,
} from '../../daemon/panel/record-kinds.js';
import { DEFAULTS, sourceOf, WIFI_PASSWORD, type WriteSettings } from './settings.js';

type WriteInput = Input<WriteSettings>;

/** A number this close to the clock is a timestamp. */
const TIMESTAMP_MARGIN_MS = 60_000;
/** The node decides these for all steps. A message must not be able to confirm a lock, or to end a dry run. */
const NODE_FLAGS = ['confirm', 'anyTag', 'dryRun'];

const SOURCES = { message: recordsInMessage, builder: buildRecords };

const ACTIONS: Commands<WriteSettings> = {
  write: async (input) => ({
    op: 'write',
    records: await choose(SOURCES, sourceOf(input.settings), 'source')(input),
    mirror: input.settings.mirror,
  }),
  erase: () => ({ op: 'erase' }),
  format: () => ({ op: 'format' }),
  async restore(input) {
    const given = await input.required('content');
    const wanted = { config: input.settings.includeConfig, locks: input.settings.includeLocks };
    const include = (['config', 'locks'] as const).filter((part) => wanted[part]);
    const dump = (isObject(given) ? (given.dump ?? given) : given) as DumpInput;
    return { op: 'restore', dump, include };
  },
  writePages: async (input) => ({
    op: 'writePages',
    page: wholeNumber(await input.required('page'), 'The first page', 255) ?? 0,
    hex: await bytesIn(input),
  }),
  async sequence(input) {
    const steps = await input.required('content');
    const isStep = (step: unknown) => isObject(step) && !NODE_FLAGS.some((flag) => flag in step);
    if (Array.isArray(steps) && steps.every(isStep)) return { op: 'sequence', steps: steps as Step[] };
    throw new NtagError(
      'BAD_REQUEST',
      'The steps must be a list such as [{"op": "erase"}, {"op": "read"}]. "Confirm" and "Dry run" are ticked in ' +
        'this node, and not named in a step.',
    );
  },
  raw: async (input) => ({ op: 'raw', hex: await bytesIn(input) }),
};

async function recordsInMessage(input: WriteInput): Promise<NdefRecord[]> {
  const content = await input.required('content');
  if (typeof content === 'number' && Math.abs(content - Date.now()) < TIMESTAMP_MARGIN_MS) {
    const mistake =
      'The content is a timestamp, as a new Inject node sends. Set its payload to a link or text.';
    if (input.settings.refuseTimestamp) throw new NtagError('BAD_REQUEST', mistake);
    input.warn(mistake);
  }
  for (const warning of contentWarnings(content)) input.warn(warning);
  return recordsFrom(content);
}

/** Hex, a Buffer, or what ntag-read gives for pages. The bridge checks it. */
async function bytesIn(input: WriteInput): Promise<string> {
  const given = await input.required('content');
  if (given instanceof Uint8Array) return toHex(given);
  return (isObject(given) ? given.hex : given) as string;
}

async function buildRecords(input: WriteInput): Promise<NdefRecord[]> {
  const { records } = input.settings;
  if (records.length === 0)
    throw new NtagError('BAD_REQUEST', 'There is nothing to write. Add a record to the node.');
  return Promise.all(
    records.map(async (entry) =>
      toRecord(entry, await Promise.all(fieldsOf(entry).map((field) => textOf(input, entry, field)))),
    ),
  );
}

async function textOf({ controller, msg }: WriteInput, entry: RecordEntry, field: Field): Promise<string> {
  const type = inputTypeOf(entry, field);
  if (type === 'cred') return controller.credential(WIFI_PASSWORD) ?? missingCredential('Wi-Fi password');
  const value = await controller.evaluate(entry[field.name] ?? '', type, msg, field.label);
  if (isBlank(value)) return '';
  if (typeof value === 'string' || typeof value === 'number') return String(value);
  throw new NtagError('BAD_REQUEST', `"${field.label}" must be text.`);
}

function secretsOf(settings: WriteSettings): SecretInput[] {
  const { action, records, content, contentType } = settings;
  const credentials = [WIFI_PASSWORD];
  const unused = action !== 'write' || sourceOf(settings) !== 'builder';
  const wifiPasswords = records
    .filter(({ type }) => type === 'wifi')
    .map((entry) => ({
      what: 'Wi-Fi password',
      value: entry.password ?? '',
      type: entry.passwordType ?? (entry.password ? 'str' : 'cred'),
      credentials,
      unused: unused || entry.auth === 'open',
    }));
  // Steps, pages and raw bytes may hold a tag's password.
  const mayHoldPassword = ['sequence', 'writePages', 'raw'].includes(action);
  const bytes = { what: 'Content', value: content, type: contentType, credentials: [] };
  return mayHoldPassword ? [...wifiPasswords, bytes] : wifiPasswords;
}

export default function register(RED: NodeAPI): void {
  registerOperation(RED, 'ntag-write', {
    defaults: DEFAULTS,
    credentials: [WIFI_PASSWORD],
    secrets: secretsOf,
    command: async (input) => ({
      ...(await choose(ACTIONS, input.settings.action, 'action')(input)),
      ...changeFlags(input.settings),
    }),
  });
}
