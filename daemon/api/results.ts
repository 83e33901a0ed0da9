import Type, { type Static } from 'typebox';
import { ERROR_CODES, type ErrorInfo } from '../base/errors.js';
import { NdefRecord } from './records.js';
import { Flag, Nullable } from './schema.js';
import { ChipName, Dump, NotOnNtag424, Originality, TagConfig, TagInfo } from './tag.js';

export const ErrorSchema = Type.Unsafe<ErrorInfo>(
  Type.Object({
    code: Type.Enum(ERROR_CODES),
    message: Type.String({ description: 'The cause, and how to fix it.' }),
  }),
);

export const Result = Type.Object({
  id: Type.String(),
  op: Nullable(Type.String(), 'Null when the command named none.'),
  ok: Type.Boolean(),
  uid: Type.Optional(Type.String({ description: 'The tag that the command ran on.' })),
  chip: Type.Optional(Nullable(ChipName)),
  data: Type.Optional(Type.Unsafe<object>({ type: 'object', description: 'Depends on the op.' })),
  error: Type.Optional(ErrorSchema),
  warnings: Type.Optional(
    Type.Array(Type.String(), { description: 'What is probably a mistake, though it ran.' }),
  ),
  repeated: Flag('This id was seen before; this is its first result again.'),
});
export type Result = Static<typeof Result>;

/** What `diagnose` and `doctor --tag` found. It holds no tag content and no secret, so it is safe to paste. */
export const Diagnosis = Type.Object({
  passed: Type.Boolean({ description: 'No check failed.' }),
  checks: Type.Array(Type.Object({ name: Type.String(), ok: Type.Boolean(), detail: Type.String() }), {
    description: 'What was tried, in order.',
  }),
  model: Type.Optional(Type.String({ description: 'What the reader says it is.' })),
  workarounds: Type.Optional(
    Type.Array(Type.String(), {
      description: 'What this reader does differently, and how the driver copes.',
    }),
  ),
});
export type Diagnosis = Static<typeof Diagnosis>;

/** The `data` of any op that writes, under `dryRun`. */
export const DryRun = Type.Object({
  plan: Type.Array(
    Type.Object({
      page: NotOnNtag424(Type.Integer()),
      part: Type.Optional(
        Type.String({ description: 'NTAG424: the key, file or settings that would change.' }),
      ),
      from: Nullable(Type.String()),
      to: Type.String(),
    }),
    {
      description: 'The writes in order. Secrets are masked, and from is null where it cannot be read.',
    },
  ),
  irreversible: Type.Boolean(),
});
export type DryRun = Static<typeof DryRun>;

const pagesWritten = Type.Integer({ description: 'How many pages were written.' });
const messagePagesWritten = NotOnNtag424(pagesWritten);
const lockedPages = Type.Array(Type.Integer());
const retap = Type.Boolean({
  description: 'The change is sure to apply only after the tag has left the field.',
});

/** The `data` of each op's result. */
export const resultData = {
  info: TagInfo,
  read: Type.Object({ records: Type.Array(NdefRecord) }),
  write: Type.Object({
    bytes: Type.Integer(),
    capacity: Type.Integer(),
    pagesWritten: messagePagesWritten,
    retap: Type.Optional(retap),
    tagId: Type.Optional(Type.String({ description: 'The id in a homeAssistant record.' })),
  }),
  erase: Type.Object({ pagesWritten: messagePagesWritten }),
  format: Type.Object({ pagesWritten }),
  readPages: Type.Object({ page: Type.Integer(), hex: Type.String() }),
  writePages: Type.Object({ pagesWritten }),
  dump: Type.Object({ dump: Type.Unsafe<Dump>(Dump) }),
  restore: Type.Object({ pagesWritten }),
  auth: Type.Object({ pack: NotOnNtag424(Type.String()) }),
  protect: Type.Object({ config: TagConfig, retap }),
  unprotect: Type.Object({ config: TagConfig, retap }),
  counter: Type.Object({ counter: Type.Integer() }),
  configure: Type.Object({ config: TagConfig, retap }),
  lock: Type.Object({ lockedPages, retap }),
  verify: Type.Object({ originality: Originality, signature: Nullable(Type.String()) }),
  raw: Type.Object({ hex: Type.String(), nak: Flag('The tag refused; hex holds its 4-bit code.') }),
  sequence: Type.Object({ results: Type.Array(Result) }),
  identify: Type.Object({ uid: Type.String(), randomUid: Flag("A phone's UID, different at every tap.") }),
  diagnose: Diagnosis,
  cancel: Type.Object({
    cancelled: Type.Boolean({ description: 'False if that command was no longer waiting.' }),
  }),
  sleep: Type.Object({ sleeping: Type.Boolean() }),
  wake: Type.Object({ sleeping: Type.Boolean() }),
};
export type DataOf<Op extends keyof typeof resultData> = Static<(typeof resultData)[Op]>;
