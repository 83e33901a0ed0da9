// What the public interface says about a tag.
import Type, { type Static, type TSchema } from 'typebox';
import { Closed, Flag, Hex, Nullable, Page, Uid } from './schema.js';

const NTAG21X = ['NTAG210', 'NTAG212', 'NTAG213', 'NTAG215', 'NTAG216', 'NTAG213F', 'NTAG216F'] as const;

/** The chips whose memory is pages. */
export const Ntag21xName = Type.Enum(NTAG21X);
export type Ntag21xName = Static<typeof Ntag21xName>;

export const ChipName = Type.Enum([...NTAG21X, 'NTAG424']);
export type ChipName = Static<typeof ChipName>;

/**
 * A field that an NTAG424 leaves out. It is optional in the JSON Schema, and stays required in TypeScript, so that
 * a program for the other chips compiles. One that may meet an NTAG424 looks at `chip` first.
 */
export function NotOnNtag424<Field extends TSchema>(field: Field): Field {
  return Type.Optional(field);
}

export const Originality = Type.Enum(['genuine', 'invalid', 'unknown'], {
  description: "Whether the chip carries its maker's signature; unknown when it could not be read.",
});
export type Originality = Static<typeof Originality>;

export const Access = Type.Enum(['write', 'readWrite'], { description: 'What needs the password.' });
export type Access = Static<typeof Access>;

export const FieldDetectMode = Type.Enum(['off', 'startOfFrame', 'selection', 'fieldPresence'], {
  description: 'What pulls the FD pin low.',
});
export type FieldDetectMode = Static<typeof FieldDetectMode>;

export const MirrorMode = Type.Enum(['off', 'uid', 'counter', 'both'], {
  description: 'What the chip mirrors.',
});
export type MirrorMode = Static<typeof MirrorMode>;

export const Mirror = Closed(
  {
    mode: MirrorMode,
    page: Type.Optional(Page('The page where the mirror starts.')),
    byte: Type.Optional(
      Type.Integer({ minimum: 0, maximum: 3, description: 'Its first byte in that page.' }),
    ),
  },
  'The ASCII mirror.',
);
export type Mirror = Static<typeof Mirror>;

/** The fields of `configure`. */
export const settings = {
  counter: Flag('Count taps.'),
  counterProtected: Flag('The counter needs the password.'),
  strongModulation: Flag('Answer with strong modulation.'),
  sleep: Flag('Holding the FD pin at ground hides the tag. The pin must then never float.'),
  fieldDetect: Type.Optional(FieldDetectMode),
  mirror: Type.Optional(Mirror),
};
export const Settings = Type.Object(settings);
export type Settings = Static<typeof Settings>;

export const TagConfig = Type.Object(
  {
    ...settings,
    mirror: Mirror,
    protectFrom: NotOnNtag424(Nullable(Type.Integer(), 'The first page that needs the password.')),
    access: Access,
    attempts: NotOnNtag424(
      Type.Integer({ description: 'Wrong passwords before the tag blocks for ever; 0 is no limit.' }),
    ),
    configLocked: Type.Boolean({ description: 'These settings can never change again.' }),
    protected: Flag('NTAG424: no factory key is left, and writing needs a key.'),
    signedLinks: Flag('NTAG424: every read gives a fresh signed link.'),
    keyVersions: Type.Optional(
      Type.Array(Type.Integer(), { description: 'NTAG424: of keys 0 to 4. A factory key has 0.' }),
    ),
  },
  { description: 'A setting that the chip lacks is left out.' },
);
export type TagConfig = Static<typeof TagConfig>;

export const TagInfo = Type.Object({
  chip: Nullable(ChipName),
  family: Type.Optional(Type.String({ description: 'What the tag is, in words, when it is no NTAG21x.' })),
  version: Nullable(Type.String(), 'The answer to GET_VERSION.'),
  capacity: Nullable(
    Type.Integer(),
    'The largest NDEF message, in bytes; null if unformatted or unreadable.',
  ),
  userBytes: Nullable(Type.Integer(), 'The size of user memory.'),
  config: Nullable(TagConfig, 'Null when unreadable, or on a chip whose layout is not known.'),
  lockedPages: NotOnNtag424(Nullable(Type.Array(Type.Integer()), 'Null when the lock bytes are unreadable.')),
  blockLockedPages: Type.Optional(
    Nullable(
      Type.Array(Type.Integer()),
      'Pages whose lock bit is frozen by a block-lock bit, and can never change.',
    ),
  ),
  readOnly: Nullable(
    Type.Boolean(),
    'The capability container forbids writing, or all user pages are locked.',
  ),
  counter: Nullable(Type.Integer()),
  originality: Originality,
});
export type TagInfo = Static<typeof TagInfo>;

export const Dump = Type.Object(
  {
    format: Type.Literal(1),
    uid: Type.Optional(Nullable(Uid)),
    chip: Type.Optional(Nullable(Ntag21xName)),
    version: Type.Optional(Nullable(Hex('The answer to GET_VERSION.', 8, 8))),
    signature: Type.Optional(Nullable(Hex('The originality signature.', 32, 32))),
    counter: Type.Optional(Nullable(Type.Integer({ minimum: 0, maximum: 0xffffff }))),
    mirror: Type.Optional(Nullable(Mirror, 'Where the pages show mirrored bytes instead of stored ones.')),
    pages: Type.Array(Nullable(Hex('One page.', 4, 4)), {
      minItems: 4,
      maxItems: 256,
      description: 'From page 0. Unreadable pages, PWD and PACK are null.',
    }),
  },
  { description: "A tag's memory." },
);
/** A dump as `restore` takes it. */
export type DumpInput = Static<typeof Dump>;
/** A dump as we make it: every field is there. */
export type Dump = Required<DumpInput>;
