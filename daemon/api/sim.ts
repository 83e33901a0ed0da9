// The controls of a simulated reader, on `<base>/<bridge>/sim/<reader>/{status,command,result}`.
import Type, { type Static } from 'typebox';
import { NdefRecord } from './records.js';
import { Closed, CommandId, Nullable, TaggedUnion, Uid } from './schema.js';
import { ChipName, Dump } from './tag.js';

const id = Type.Optional(CommandId);
const Duration = (description: string) =>
  Type.Optional(Type.Number({ minimum: 1, maximum: 60_000, description }));

const whichTag = {
  uid: Type.Optional(Uid),
  chip: Type.Optional(ChipName),
  records: Type.Optional(Type.Array(NdefRecord, { description: 'What the tag holds.' })),
  dump: Type.Optional(Dump),
};

export const SimCommand = TaggedUnion('op', [
  Closed(
    { op: Type.Literal('place'), id, ...whichTag },
    "Puts a tag on the reader: the shelf's tag with that UID or else of that chip, or a new one.",
  ),
  Closed({ op: Type.Literal('lift'), id, uid: Type.Optional(Uid) }, 'Takes that tag off the reader, or all.'),
  Closed(
    { op: Type.Literal('tap'), id, ...whichTag, duration: Duration('How long it stays. Default: 500.') },
    'Places a tag and lifts it again.',
  ),
  Closed(
    { op: Type.Literal('wave'), id, duration: Duration('How long it stays. Default: 500.') },
    'Holds a phone to the tag that is wired to the simulated field detector.',
  ),
]);
export type SimCommand = Static<typeof SimCommand>;

export const SimStatus = Type.Object({
  state: Type.Enum(['online', 'offline']),
  tags: Type.Array(Type.Object({ uid: Type.String(), chip: Nullable(ChipName), placed: Type.Boolean() }), {
    description: 'The shelf: every simulated tag. Each keeps its memory until the daemon stops.',
  }),
});
export type SimStatus = Static<typeof SimStatus>;
