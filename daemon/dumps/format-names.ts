export const FORMAT_TITLES = {
  json: 'ntag2mqtt JSON',
  flipper: 'Flipper Zero',
  'proxmark-json': 'Proxmark3 JSON',
  'proxmark-bin': 'Proxmark3 binary',
  'proxmark-eml': 'Proxmark3 emulator text',
  raw: 'raw pages',
};

export type FormatName = keyof typeof FORMAT_TITLES;
