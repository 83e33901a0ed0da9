// One NTAG213, typed from the datasheet's memory layout, as each program would save it.
export const UID = '04E141124C2880';
export const VERSION = '0004040201000F03';
export const SIGNATURE = '0123456789ABCDEF'.repeat(4);
export const PASSWORD = 'C0DEF00D';
export const PACK = 'BEEF';

/** It holds https://example.com, counts taps, and needs its password to write from page 16. */
export const PAGES = [
  ...'04E1412C 124C2880 F6480000 E1101200 0103A00C 340310D1 010C5504 6578616D 706C652E 636F6DFE'.split(' '),
  ...Array(30).fill('00000000'),
  ...['000000BD', '04000010', '10050000', PASSWORD, `${PACK}0000`],
];

export const DUMP = {
  format: 1,
  uid: UID,
  chip: 'NTAG213',
  version: VERSION,
  signature: SIGNATURE,
  counter: 0x010203,
  mirror: null,
  pages: [...PAGES.slice(0, 43), null, null],
};

export const withPages = (changes, pages = PAGES) => Object.assign([...pages], changes);
export const unreadFrom = (first) => DUMP.pages.map((hex, page) => (page < first ? hex : null));

const spaced = (hex) => hex.match(/../g).join(' ');

/** `fields` replace lines; undefined removes one. */
export function flipper(fields = {}, pages = PAGES) {
  const lines = {
    Filetype: 'Flipper NFC device',
    Version: 4,
    'Device type': 'NTAG/Ultralight',
    UID: spaced(UID),
    ATQA: '00 44',
    SAK: '00',
    'Data format version': 2,
    'NTAG/Ultralight type': 'NTAG213',
    Signature: spaced(SIGNATURE),
    'Mifare version': spaced(VERSION),
    'Counter 0': 0,
    'Tearing 0': '00',
    'Counter 1': 0,
    'Tearing 1': '00',
    'Counter 2': 66051,
    'Tearing 2': '00',
    'Pages total': pages.length,
    'Pages read': pages.length,
    ...Object.fromEntries(pages.map((hex, page) => [`Page ${page}`, spaced(hex)])),
    'Failed authentication attempts': 0,
    ...fields,
  };
  return Object.entries(lines)
    .map(([key, value]) => (value === undefined ? '' : `${key}: ${value}\n`))
    .join('');
}

export function proxmarkJson(changes = {}) {
  const Card = {
    UID,
    Version: VERSION,
    TBO_0: '0000',
    TBO_1: '00',
    Signature: SIGNATURE,
    ...{ Counter0: '000000', Tearing0: '00', Counter1: '000000', Tearing1: '00' },
    ...{ Counter2: '030201', Tearing2: '00' },
  };
  return JSON.stringify(
    { Created: 'proxmark3', FileType: 'mfu', Card, blocks: { ...PAGES }, ...changes },
    null,
    2,
  );
}

export const raw = (pages = PAGES) => Buffer.from(pages.join(''), 'hex');

export function proxmarkBin(pages = PAGES) {
  const lastPage = (pages.length - 1).toString(16).padStart(2, '0');
  return raw([VERSION, '000000', lastPage, SIGNATURE, '00000000', '00000000', '03020100', ...pages]);
}

export const oldProxmarkBin = (pages = PAGES) =>
  raw([VERSION, '0000', 'BDBDBD', PACK, '00', SIGNATURE, ...pages]);
export const eml = (bytes = proxmarkBin()) => bytes.toString('hex').toUpperCase().replace(/.{8}/g, '$&\n');
export const json = (changes = {}) => JSON.stringify({ ...DUMP, ...changes }, null, 2);
