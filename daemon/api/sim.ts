// The controls of a simulated reader, on `<base>/<bridge>/sim/<reader>/{status,command,result}`.
import Type, { type Static } from 'typebox';
import { NdefRecord } from './records.js';
import { Closed, CommandId, Flag, Nullable, TaggedUnion, Uid } from './schema.js';
import { ChipName, Dump } from './tag.js';

const id = Type.Optional(CommandId);
const duration = Type.Optional(
  Type.Number({ minimum: 1, maximum: 60_000, description: 'How long it stays. Default: 500.' }),
);

const whichTag = {
  uid: Type.Optional(Uid),
  chip: Type.Optional(ChipName),
  records: Type.Optional(
    Type.Array(NdefRecord, {
      description:
        'What the tag holds. The same records again leave it as it is, with what was written since.',
    }),
  ),
  dump: Type.Optional(Dump),
  clone: Flag(
    'Use a copy of that NTAG424 in its place, with the same UID, signature and last link, but none of its keys.',
  ),
};
export const WhichTag = Type.Object(whichTag);
export type WhichTag = Static<typeof WhichTag>;

export const SimCommand = TaggedUnion('op', [
  Closed(
    { op: Type.Literal('place'), id, ...whichTag },
    "Puts a tag on the reader: the shelf's tag with that UID or else of that chip, or a new one. Default: the NTAG213.",
  ),
  Closed({ op: Type.Literal('lift'), id, uid: Type.Optional(Uid) }, 'Takes that tag off the reader, or all.'),
  Closed({ op: Type.Literal('tap'), id, ...whichTag, duration }, 'Places a tag and lifts it again.'),
  Closed(
    { op: Type.Literal('wave'), id, ...whichTag, duration },
    'Takes a tag off the reader and holds a phone to it. Default: the tag that is wired to the simulated field detector.',
  ),
]);
export type SimCommand = Static<typeof SimCommand>;

const onTag = { uid: Type.String() };

/** The `data` of each op's result. */
export const simResultData = {
  place: Type.Object(onTag),
  lift: Type.Object({
    lifted: Type.Array(Type.String(), { description: 'The UIDs of the tags that left.' }),
  }),
  tap: Type.Object(onTag),
  wave: Type.Object({
    ...onTag,
    records: Nullable(
      Type.Array(NdefRecord),
      'What the phone read; null if the tag is asleep or unreadable.',
    ),
    url: Nullable(Type.String(), 'The URL that the phone would open.'),
  }),
};
export type SimDataOf<Op extends SimCommand['op']> = Static<(typeof simResultData)[Op]>;

export const SimStatus = Type.Object({
  state: Type.Enum(['online', 'offline']),
  tags: Type.Array(
    Type.Object({
      uid: Type.String(),
      chip: Nullable(ChipName),
      placed: Type.Boolean(),
      clone: Flag('What is on the reader is its clone.'),
      wired: Flag('Its FD pin is wired to the simulated field detector.'),
    }),
    { description: 'The shelf: every simulated tag. Each keeps its memory until the daemon stops.' },
  ),
});
export type SimStatus = Static<typeof SimStatus>;
