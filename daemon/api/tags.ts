// A bridge's list of named tags, on `<base>/<bridge>/tags/{status,event,command,result}`.
import Type, { type Static, type TSchema } from 'typebox';
import { MAX_NAME_LENGTH, MAX_PAGE_LENGTH } from './limits.js';
import { Closed, CommandId, Flag, Nullable, TaggedUnion, Uid } from './schema.js';

const Json = (description: string) => Type.Optional(Type.Unknown({ description }));
const Label = Type.String({ minLength: 1, maxLength: MAX_NAME_LENGTH });
const Clearable = <Schema extends TSchema>(schema: Schema, description: string) =>
  Type.Optional(Nullable(schema, description));

const entry = {
  name: Type.Optional(Type.String()),
  value: Json('Whatever was stored with the tag.'),
  groups: Type.Array(Type.String()),
  enabled: Type.Boolean(),
  expires: Type.Optional(Type.String({ description: 'ISO 8601, UTC.' })),
  requireAuth: Flag('Only an authenticated tap is active.'),
};

export const TagEntry = Type.Object({ uid: Type.String(), ...entry });
export type TagEntry = Static<typeof TagEntry>;

export const ListedTag = Type.Object({
  uid: Type.String(),
  ...entry,
  lastSeen: Nullable(Type.String(), 'When this bridge last saw it: ISO 8601, UTC.'),
  taps: Type.Integer({ description: 'How often this bridge has seen it.' }),
});
export type ListedTag = Static<typeof ListedTag>;

/** An entry as a tap carries it. */
export const TappedTag = Type.Object({
  ...entry,
  active: Type.Boolean({
    description: 'It is enabled and not expired and, with requireAuth, this tap was authenticated.',
  }),
});
export type TappedTag = Static<typeof TappedTag>;

export const TapRecord = Type.Object({
  time: Type.String(),
  reader: Type.String(),
  uid: Type.String(),
  name: Nullable(Type.String(), 'The name that the tag had then.'),
  inactive: Flag('The tag was in the list, but this tap was not active.'),
});
export type TapRecord = Static<typeof TapRecord>;

const id = Type.Optional(CommandId);
const limit = Type.Optional(
  Type.Integer({ minimum: 0, maximum: MAX_PAGE_LENGTH, description: 'At most this many. Default: 100.' }),
);

export const TagsCommand = TaggedUnion('op', [
  Closed(
    {
      op: Type.Literal('set'),
      id,
      uid: Uid,
      name: Clearable(Label, 'Any text. Names need not be unique.'),
      value: Json('Any JSON, up to 4 KiB.'),
      groups: Clearable(Type.Array(Label, { maxItems: 50 }), 'Flows can choose tags by group.'),
      enabled: Clearable(Type.Boolean(), 'Default: true.'),
      expires: Clearable(Type.String(), 'A time with its zone, such as 2027-01-31T18:00:00Z.'),
      requireAuth: Clearable(Type.Boolean(), 'Only an authenticated tap is active.'),
    },
    'Adds a tag, or changes the named fields of its entry. null clears a field.',
  ),
  Closed({ op: Type.Literal('remove'), id, uid: Uid }, 'Takes a tag off the list.'),
  Closed(
    {
      op: Type.Literal('list'),
      id,
      uid: Type.Optional(Uid),
      search: Type.Optional(Type.String({ description: 'Part of a name, group or UID, in any case.' })),
      offset: Type.Optional(Type.Integer({ minimum: 0, description: 'Skip this many.' })),
      limit,
    },
    'Lists the tags by name.',
  ),
  Closed(
    { op: Type.Literal('history'), id, uid: Type.Optional(Uid), limit },
    'Lists the taps of known and unknown cards, newest first.',
  ),
  Closed(
    {
      op: Type.Literal('verifyLink'),
      id,
      url: Type.String({ minLength: 1, maxLength: 4096, description: 'The link that a phone opened.' }),
      key: Type.String({ minLength: 1, description: 'The name of a key in the config.' }),
    },
    "Checks an NTAG 424's signed link, and remembers its counter.",
  ),
  Closed({ op: Type.Literal('resetLinks'), id, uid: Uid }, "Forgets the counter of a tag's signed links."),
]);
export type TagsCommand = Static<typeof TagsCommand>;

/** The `data` of each op's result. */
export const tagsResultData = {
  set: Type.Object({ tag: ListedTag }),
  remove: Type.Object({ removed: Type.Boolean({ description: 'False if it was not in the list.' }) }),
  list: Type.Object({
    tags: Type.Array(ListedTag),
    total: Type.Integer({ description: 'How many match, on all pages.' }),
    groups: Type.Array(Type.String(), { description: 'The groups in the whole list.' }),
  }),
  history: Type.Object({ taps: Type.Array(TapRecord) }),
  verifyLink: Type.Object({
    uid: Type.String(),
    counter: Type.Integer(),
    replay: Type.Boolean({
      description: 'True unless the counter is higher than any verified for this tag.',
    }),
    tag: Nullable(TappedTag, 'Its entry in the list. A link does not satisfy requireAuth.'),
    data: Type.Optional(Type.String({ description: "The link's encrypted data, decrypted, in hex." })),
  }),
  resetLinks: Type.Object({ reset: Type.Boolean({ description: 'False if no counter was known.' }) }),
};
export type TagsDataOf<Op extends TagsCommand['op']> = Static<(typeof tagsResultData)[Op]>;

export const TagsStatus = Type.Object({
  state: Type.Enum(['online', 'offline']),
  count: Type.Integer(),
  revision: Type.Integer({ description: 'Rises with each change.' }),
  from: Type.Optional(Type.String({ description: 'The bridge whose list this one follows.' })),
  error: Type.Optional(Type.String({ description: 'Why the list cannot be changed, or is not followed.' })),
});
export type TagsStatus = Static<typeof TagsStatus>;

const change = {
  id: Type.String(),
  time: Type.String({ description: 'ISO 8601, UTC.' }),
  bridge: Type.String(),
  delayed: Flag('The event waited for the broker.'),
  uid: Type.String(),
  revision: Type.Integer(),
};

export const TagsEvent = TaggedUnion('event', [
  Type.Object({ event: Type.Literal('set'), ...change, tag: TagEntry }),
  Type.Object({ event: Type.Literal('removed'), ...change }),
]);
export type TagsEvent = Static<typeof TagsEvent>;
