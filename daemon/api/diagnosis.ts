import Type, { type Static } from 'typebox';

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
