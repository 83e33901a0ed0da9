// The commands of a reader and of a field detector. Types, validation and the reference all come from here.
import Type, { type Static, type TProperties } from 'typebox';
import { PASSWORD_PATTERN } from './keys.js';
import { MAX_TIMEOUT_MS } from './limits.js';
import { NdefRecord } from './records.js';
import { Closed, CommandId, Flag, Hex, Page, TaggedUnion, Uid } from './schema.js';
import { Access, Dump, settings } from './tag.js';

const Password = (description: string) =>
  Type.Optional(Type.String({ pattern: PASSWORD_PATTERN, description }));
const Pack = (description: string) => Type.Optional(Hex(description, 2, 2));
const KeyName = (description: string) => Type.Optional(Type.String({ minLength: 1, description }));

export const commonFields = {
  id: Type.Optional(CommandId),
  uid: Type.Optional(Uid),
  timeout: Type.Optional(
    Type.Number({
      minimum: 0,
      maximum: MAX_TIMEOUT_MS,
      description: 'How long to wait for a tag. Default: 10000.',
    }),
  ),
  key: KeyName('The name of a key in the config.'),
  password: Password("The tag's password, instead of a key: 8 hex digits, ascii:NExT or nfctools:PHRASE."),
  pack: Pack('The answer that the tag must give to that password.'),
  dryRun: Flag('Write nothing; answer with the plan.'),
  confirm: Flag('Needed for an irreversible change.'),
  anyTag: Flag('Let an irreversible change wait for whichever tag comes next.'),
};

function Op<Name extends string, Fields extends TProperties>(
  name: Name,
  description: string,
  fields: Fields,
) {
  return Closed({ op: Type.Literal(name), ...commonFields, ...fields }, description);
}

const tagOps = [
  Op('info', 'Describes the tag: chip, sizes, settings and locks.', {}),
  Op('read', 'Reads the NDEF message.', { raw: Flag('Give every record in the raw form.') }),
  Op('write', 'Replaces the NDEF message.', {
    records: Type.Array(NdefRecord, { description: 'The new message.' }),
    mirror: Flag(
      "Point the chip's mirror at {uid}, {counter} or {uid}x{counter} in a url or text record; on an NTAG 424, at {sun} in a link.",
    ),
  }),
  Op('erase', 'Leaves an empty message and zeroes the rest.', {}),
  Op('format', 'Makes a blank or garbled tag usable.', {}),
  Op('readPages', 'Reads pages as they are.', {
    page: Page('The first page.'),
    count: Type.Optional(Type.Integer({ minimum: 1, maximum: 256, description: 'How many. Default: 1.' })),
  }),
  Op('writePages', 'Writes pages as given.', {
    page: Page('The first page.'),
    hex: Hex('Four bytes a page.', 4),
  }),
  Op('dump', 'Reads the whole tag.', {}),
  Op('restore', "Writes a dump's user memory and mirror back; never the password or its settings.", {
    dump: Dump,
    include: Type.Optional(
      Type.Array(Type.Enum(['config', 'locks']), { description: 'What else to restore.' }),
    ),
  }),
  Op('auth', 'Checks a key or password.', {}),
  Op('protect', 'Sets or changes the password. On a protected tag, settings that are not named stay.', {
    newKey: KeyName('The key to protect the tag with.'),
    newPassword: Password('The password to protect it with, instead of a key.'),
    newPack: Pack('What the tag will answer to that password. If not named, it stays: 0000 as delivered.'),
    access: Type.Optional(Access),
    fromPage: Type.Optional(
      Page('The first protected page, at most CFG0, or with lockConfig PWD. Default: 4.'),
    ),
    attempts: Type.Optional(
      Type.Integer({
        minimum: 0,
        maximum: 7,
        description: 'Wrong passwords before the tag blocks for ever.',
      }),
    ),
    lockConfig: Flag('Then lock the settings for ever. The password can still be changed by whoever has it.'),
  }),
  Op('unprotect', 'Returns the password and its settings to their factory values.', {}),
  Op('counter', 'Reads the tap counter.', {}),
  Op('configure', 'Changes the named settings and no others.', settings),
  Op('lock', 'Locks for ever.', {
    pages: Type.Optional(Type.Array(Page('A page.'), { minItems: 1, description: 'Lock these pages.' })),
    readOnly: Flag('Lock all user memory and mark the tag read-only.'),
    config: Flag('Lock the settings.'),
  }),
  Op('verify', 'Checks the originality signature.', {}),
  Op('raw', 'Sends bytes to the tag. The reader must allow raw.', {
    hex: Hex('A tag command, without CRC.', 1, 64),
  }),
] as const;

/** A command that may be a step of a sequence. */
export const Step = TaggedUnion('op', [...tagOps]);
export type Step = Static<typeof Step>;

const { id, uid, timeout } = commonFields;

export const ReaderCommand = TaggedUnion('op', [
  ...tagOps,
  Op('sequence', 'Runs steps on one tag in one tap, and stops at the first failure.', {
    steps: Type.Array(Step, { minItems: 1, description: 'They inherit confirm, dryRun and the key.' }),
  }),
  Closed(
    {
      op: Type.Literal('identify'),
      id,
      uid,
      timeout,
      nextTap: Flag('Pass over the cards that are there already.'),
    },
    'Gives the UID of any card. A tap that it has waited for is marked claimed.',
  ),
  Closed(
    { op: Type.Literal('diagnose'), id, uid, timeout },
    'Tries each thing that the driver relies on, without writing or sending a password.',
  ),
  Op('cancel', 'Ends a waiting command with CANCELLED.', {
    target: Type.Optional(Type.String({ minLength: 1, description: 'Its id.' })),
    all: Flag('End every waiting command of this reader, instead of one.'),
  }),
]);
export type ReaderCommand = Static<typeof ReaderCommand>;
export type ReaderOp = ReaderCommand['op'];
export type CommandOf<Name extends ReaderOp> = Extract<ReaderCommand, { op: Name }>;

export const FieldCommand = TaggedUnion('op', [
  Closed({ op: Type.Literal('sleep'), id, timeout }, 'Holds the FD pin at ground, which hides the tag.'),
  Closed({ op: Type.Literal('wake'), id, timeout }, 'Lets the FD pin go.'),
]);
export type FieldCommand = Static<typeof FieldCommand>;
