// The formats of dump files. The command line's help loads this, and none of their code.

export const WRITTEN_FORMATS = {
  json: 'ntag2mqtt JSON',
  flipper: 'Flipper Zero',
  'proxmark-json': 'Proxmark3 JSON',
  'proxmark-bin': 'Proxmark3 binary',
  'proxmark-eml': 'Proxmark3 emulator text',
  raw: 'raw pages',
};

export const FORMAT_TITLES = {
  ...WRITTEN_FORMATS,
  'nfc-tools': 'NFC Tools',
  taginfo: 'NXP TagInfo',
  'chameleon-eml': 'ChameleonUltra emulator text',
  'chameleon-json': 'ChameleonUltra JSON',
};

export type FormatName = keyof typeof FORMAT_TITLES;
export type WrittenFormat = keyof typeof WRITTEN_FORMATS;
