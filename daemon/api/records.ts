// NDEF records as JSON. What `read` gives, `write` takes.
import Type, { type Static, type TProperties } from 'typebox';
import { Closed, Flag, Hex, TaggedUnion } from './schema.js';

const Text = (description: string) => Type.String({ description });
const OptionalText = (description: string) => Type.Optional(Text(description));

function Kind<Name extends string, Fields extends TProperties>(
  name: Name,
  description: string,
  fields: Fields,
) {
  return Closed({ type: Type.Literal(name), id: OptionalText("The record's id."), ...fields }, description);
}

const content = {
  text: OptionalText('The content as text. On read, only when it is UTF-8.'),
  hex: Type.Optional(Hex('The content as bytes. If both are given they must agree.')),
};

const Wifi = Kind('wifi', 'A Wi-Fi network to join.', {
  ssid: Text("The network's name."),
  password: OptionalText('Anyone who can read the tag can read this.'),
  auth: Type.Optional(
    Type.Enum(['open', 'shared', 'wpa', 'wpa2', 'wpa/wpa2', 'wpa-enterprise', 'wpa2-enterprise'], {
      description: 'Default: wpa2 with a password, open without.',
    }),
  ),
});

const Bluetooth = Kind('bluetooth', 'A Bluetooth device to pair with.', {
  address: Hex('Such as 02:11:22:33:44:55.', 6, 6),
  name: OptionalText("The device's name."),
  le: Flag('Bluetooth Low Energy.'),
});

export const NdefRecord = TaggedUnion('type', [
  Kind('url', 'A link; also tel:, sms:, mailto: and geo:.', { url: Text('The address.') }),
  Kind('text', 'Plain text.', {
    text: Text('The text.'),
    lang: OptionalText('A language tag. Default: en.'),
    encoding: Type.Optional(Type.Enum(['utf-8', 'utf-16'], { description: 'On read, only when utf-16.' })),
  }),
  Wifi,
  Bluetooth,
  Kind('vcard', 'A contact: either the vCard itself, or fields to make one from.', {
    vcard: OptionalText('The text of the vCard.'),
    name: OptionalText('On write only.'),
    phone: OptionalText('On write only.'),
    email: OptionalText('On write only.'),
    org: OptionalText('On write only.'),
    url: OptionalText('On write only.'),
  }),
  Kind('mime', 'Content of any media type.', { mime: Text('Such as application/json.'), ...content }),
  Kind('external', 'Content of a type of your own.', { name: Text('Such as example.com:kind.'), ...content }),
  Kind('app', 'An Android application record.', { package: Text('Such as com.example.app.') }),
  Kind('smartPoster', 'A link with titles.', {
    url: Text('The address.'),
    titles: Type.Optional(
      Type.Record(Type.String(), Type.String(), { description: 'Text by language tag.' }),
    ),
    action: Type.Optional(Type.Enum(['do', 'save', 'edit'], { description: 'What the phone should offer.' })),
  }),
  Kind('handover', 'A choice of ways to connect.', {
    carriers: Type.Array(TaggedUnion('type', [Wifi, Bluetooth]), {
      description: 'wifi or bluetooth records.',
    }),
  }),
  Kind('homeAssistant', "On write only: the records that Home Assistant's phone apps write.", {
    tagId: OptionalText('Made up if missing.'),
  }),
  Kind('empty', 'An empty record.', {}),
  Kind('raw', 'Any record, byte for byte.', {
    tnf: Type.Integer({ minimum: 0, maximum: 7, description: 'The type name format.' }),
    typeHex: Type.Optional(Hex("The record's type.", 0, 255)),
    hex: Type.Optional(Hex('The payload.')),
  }),
]);
export type NdefRecord = Static<typeof NdefRecord>;
export type RecordOf<Name extends NdefRecord['type']> = Extract<NdefRecord, { type: Name }>;
