import Type, { type Static } from 'typebox';
import { NdefRecord } from './records.js';
import { ErrorSchema } from './results.js';
import { Flag, Nullable, TaggedUnion } from './schema.js';
import { ChipName, Originality } from './tag.js';
import { TappedTag } from './tags.js';

const stamp = {
  id: Type.String({ description: 'The same each time this event is delivered.' }),
  time: Type.String({ description: 'ISO 8601, UTC.' }),
  bridge: Type.String(),
  delayed: Flag('The event waited for the broker.'),
};

const tap = {
  ...stamp,
  reader: Type.String(),
  uid: Type.String(),
  chip: Nullable(ChipName, 'Null for any other card.'),
  family: Type.Optional(Type.String({ description: 'What any other card is, in words.' })),
  randomUid: Flag("A phone's UID, different at every tap."),
  tag: Type.Optional(Nullable(TappedTag, 'Its entry in the list of named tags; null if it has none.')),
  resting: Flag('The tag was already there when the reader came online.'),
};

export const ArrivedEvent = Type.Object({
  event: Type.Literal('arrived'),
  ...tap,
  ndef: Nullable(Type.Array(NdefRecord), 'Null, with ndefError, when the content cannot be read.'),
  ndefError: Type.Optional(ErrorSchema),
  counter: Nullable(Type.Integer(), 'Null when the chip has none, it is off, or it is protected.'),
  originality: Originality,
  authenticated: Type.Boolean({
    description: 'autoKey was accepted in this tap: with the right PACK, or by mutual AES authentication.',
  }),
  claimed: Flag(
    'A waiting command is about to change or identify this tag, so the tap is probably not meant as a trigger.',
  ),
});
export type ArrivedEvent = Static<typeof ArrivedEvent>;

export const LeftEvent = Type.Object({
  event: Type.Literal('left'),
  ...tap,
  duration: Type.Number({ description: 'Milliseconds from arrival until the tag was last seen.' }),
  reason: Type.Optional(Type.Literal('reader-offline')),
});
export type LeftEvent = Static<typeof LeftEvent>;

export const TagEvent = TaggedUnion('event', [ArrivedEvent, LeftEvent]);
export type TagEvent = Static<typeof TagEvent>;

export const FieldEvent = TaggedUnion('event', [
  Type.Object({
    event: Type.Literal('field-on'),
    ...stamp,
    detector: Type.String(),
    resting: Flag('The field was already there when the board came online.'),
  }),
  Type.Object({
    event: Type.Literal('field-off'),
    ...stamp,
    detector: Type.String(),
    duration: Type.Number({
      description: "Milliseconds from the first edge to the last, by the board's clock.",
    }),
    reason: Type.Optional(Type.String({ description: 'Why it ended, if not by an edge.' })),
  }),
]);
export type FieldEvent = Static<typeof FieldEvent>;
