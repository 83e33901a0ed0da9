// Building blocks of the schemas. What comes in is closed, so that a misspelt field is refused; what goes
// out is open, so that a later release can add fields.
import Type, { type Static, type TObject, type TProperties, type TSchema } from 'typebox';
import { hexPattern } from '../base/bytes.js';

export function Closed<Properties extends TProperties>(properties: Properties, description?: string) {
  return Type.Object(properties, { additionalProperties: false, ...(description && { description }) });
}

/** One of several objects, told apart by a field, so that a validator can name the one fault that matters. */
export function TaggedUnion<Members extends TObject[]>(tag: string, members: [...Members]) {
  return Type.Unsafe<Static<Members[number]>>({
    type: 'object',
    required: [tag],
    discriminator: { propertyName: tag },
    oneOf: members,
  });
}

export function Nullable<Schema extends TSchema>(schema: Schema, description?: string) {
  return Type.Union([schema, Type.Null()], description ? { description } : {});
}

export function Hex(description: string, minBytes = 0, maxBytes?: number) {
  return Type.String({ pattern: hexPattern(minBytes, maxBytes), description });
}

export function Flag(description: string) {
  return Type.Optional(Type.Boolean({ description }));
}

export function Page(description: string) {
  return Type.Integer({ minimum: 0, maximum: 255, description });
}

export const Uid = Hex('The UID of a tag.', 4, 10);
export const CommandId = Type.String({
  minLength: 1,
  maxLength: 256,
  description: 'Comes back in the result. Made up if missing.',
});
