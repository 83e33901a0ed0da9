import Type, { type Static } from 'typebox';
import { Flag } from './schema.js';

const state = Type.Enum(['online', 'offline']);
const error = Type.Optional(Type.String({ description: 'Why it is offline, and how to fix that.' }));
const Names = (description: string) => Type.Optional(Type.Array(Type.String(), { description }));

export const BridgeStatus = Type.Object({
  state,
  version: Type.String(),
  readers: Names('Its readers.'),
  fieldDetectors: Names('Its field detectors.'),
  simulators: Names('Its simulated readers.'),
  tagList: Flag('It keeps a list of named tags.'),
  keys: Names('The names of its keys.'),
  instance: Type.Optional(Type.String({ description: 'Different each time the daemon starts.' })),
  started: Type.Optional(Type.String({ description: 'When it started: ISO 8601, UTC.' })),
  discoveryPrefix: Type.Optional(
    Type.String({ description: 'Where it announces itself to Home Assistant, if it does.' }),
  ),
  discoveryWriters: Names('The readers for which it announces entities that write.'),
  badCommands: Type.Optional(Type.Integer({ description: 'Commands refused before they reached a device.' })),
  droppedEvents: Type.Optional(Type.Integer({ description: 'Events that a full outbox gave up.' })),
  storageError: Type.Optional(
    Type.String({ description: 'Why the data directory cannot be written. Taps go on all the same.' }),
  ),
});
export type BridgeStatus = Static<typeof BridgeStatus>;

export const ReaderStatus = Type.Object({
  state,
  tags: Type.Array(Type.String(), { description: 'The UIDs in the field.' }),
  error,
  model: Type.Optional(Type.String({ description: 'What the reader says it is.' })),
  allow: Names('What it allows beyond the safe ops.'),
  readOnly: Flag('It refuses every op that would change a tag.'),
  waiting: Type.Optional(Type.Integer({ description: 'How many commands wait for a tag.' })),
  commands: Type.Optional(
    Type.Array(Type.Object({ id: Type.String(), op: Type.String(), changes: Type.Boolean() }), {
      description: 'The first ten of them.',
    }),
  ),
  autoKey: Type.Optional(Type.String({ description: 'The name of the key that it tries on each tap.' })),
  workarounds: Names('What this reader does differently, and how the driver copes, in words.'),
  simulated: Flag('The reader is simulated.'),
  taps: Type.Optional(Type.Integer({ description: 'Since the daemon started.' })),
  errors: Type.Optional(
    Type.Integer({ description: 'Failed commands, cut-off reads and losses of the reader.' }),
  ),
});
export type ReaderStatus = Static<typeof ReaderStatus>;

export const FieldStatus = Type.Object({
  state,
  field: Type.Boolean(),
  sleeping: Type.Boolean(),
  lostEdges: Type.Optional(
    Type.Integer({
      description:
        "Edges that the board's buffer could not hold, on any of its pins, since the daemon started.",
    }),
  ),
  error,
});
export type FieldStatus = Static<typeof FieldStatus>;
