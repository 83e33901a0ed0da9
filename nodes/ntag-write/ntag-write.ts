import type { NodeAPI } from 'node-red';
import { NtagError } from '../../daemon/base/errors.js';
import { isObject } from '../../daemon/base/json.js';
import type { NdefRecord } from '../../daemon/api/records.js';
import type { DumpInput } from '../../daemon/api/tag.js';
import type { Input } from '../shared/input.js';
import { changeFlags, type Commands, registerOperation } from '../shared/operation.js';
import { choose, isBlank } from '../shared/properties.js';
import { missingCredential } from '../shared/secrets.js';
import { recordsFrom } from './content.js';
import {
  type Field,
  fieldsOf,
  inputTypeOf,
  type RecordEntry,
  toRecord,
} from '../../daemon/panel/record-kinds.js';
import { DEFAULTS, sourceOf, WIFI_PASSWORD, type WriteSettings } from './settings.js';

type WriteInput = Input<WriteSettings>;

const SOURCES = {
  message: async (input: WriteInput) => recordsFrom(await input.required('content')),
  builder: buildRecords,
};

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
    return { op: 'restore', dump: (isObject(given) ? (given.dump ?? given) : given) as DumpInput };
  },
};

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

export default function register(RED: NodeAPI): void {
  registerOperation(RED, 'ntag-write', {
    defaults: DEFAULTS,
    credentials: [WIFI_PASSWORD],
    secrets: ({ records }) => records.map(({ password = '', passwordType = '' }) => [password, passwordType]),
    command: async (input) => ({
      ...(await choose(ACTIONS, input.settings.action, 'action')(input)),
      ...changeFlags(input.settings),
    }),
  });
}
