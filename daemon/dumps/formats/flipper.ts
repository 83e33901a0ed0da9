// Flipper Zero's .nfc: `Key: value` lines. We read versions 1 to 4 and write 4.
import { normalHex } from '../../base/bytes.js';
import { terminalText } from '../../base/text.js';
import {
  badDump,
  checkPageCount,
  PAGES_BY_NAME,
  hexOfSize,
  orZeros,
  SIGNATURE_SIZE,
  ultralightCounters,
  unlessZero,
  VERSION_SIZE,
  type DumpSource,
  type Pages,
  type Saved,
} from '../saved.js';
import { PAGE_SIZE } from '../../ntag/chips.js';
import { FlipperFields } from './flipper-fields.js';

const FILE_TYPE = 'Flipper NFC device';
const DEVICE_TYPE = 'NTAG/Ultralight';
const NEWEST = { Version: 4, 'Data format version': 2 };

const KNOWN_TYPE = /^(Mifare Ultralight( 11| 21| C)?|NTAG203|NTAG I2C( Plus)? [12]K)$/;
const KNOWN_KEY =
  /^(filetype|(data format |mifare )?version|(device|ntag\/ultralight) type|uid|atqa|sak|signature|(counter|tearing|page) \d+|pages (total|read)|failed authentication attempts)$/;

export function isFlipper(text: string): boolean {
  return /^[ \t]*Filetype[ \t]*:/im.test(text);
}

export function readFlipper(text: string): Saved {
  const fields = new FlipperFields(text);
  checkKind(fields);
  const deviceType = fields.text('Device type');
  const named = deviceType?.toUpperCase() === DEVICE_TYPE.toUpperCase() ? undefined : deviceType;
  const hex = (key: string, size: number) => fields.read(key, (value, what) => hexOfSize(value, size, what));
  const counters = [0, 1, 2].map((index) => fields.number(`Counter ${index}`) ?? 0);
  const attempts = fields.number('Failed authentication attempts') ? ['the count of failed passwords'] : [];
  const stranger = fields.firstLineOtherThan(KNOWN_KEY);
  return {
    format: 'flipper',
    pages: readPages(fields, deviceType),
    uid: fields.read('UID', (value, what) => normalHex(value.replace(/\s/g, ' '), what) || undefined),
    named: fields.text(`${DEVICE_TYPE} type`) ?? named,
    version: unlessZero(hex('Mifare version', VERSION_SIZE)),
    signature: unlessZero(hex('Signature', SIGNATURE_SIZE)),
    counter: fields.number('Counter 2'),
    notes: stranger ? [`Line ${stranger} has a key that is not known, and is skipped. Is it misspelt?`] : [],
    ignored: [...ultralightCounters(counters), ...attempts],
  };
}

function checkKind(fields: FlipperFields): void {
  if (fields.text('Filetype')?.toLowerCase() !== FILE_TYPE.toLowerCase()) {
    throw badDump('This Flipper file is not of an NFC tag. Give one that its NFC app saved.');
  }
  // Other kinds of card number their data formats apart.
  const keys =
    fields.lastPage === undefined ? (['Version'] as const) : (['Version', 'Data format version'] as const);
  const newer = keys.find((key) => (fields.number(key) ?? 0) > NEWEST[key]);
  if (newer) {
    throw badDump(
      `This Flipper file's ${newer} is newer than ${NEWEST[newer]}. Update ntag2mqtt to read it.`,
    );
  }
}

function readPages(fields: FlipperFields, deviceType = 'unknown'): Pages {
  if (fields.lastPage === undefined) {
    throw badDump(
      `This Flipper file holds no pages (its device type is ${terminalText(deviceType)}). ` +
        'Give the dump of an NTAG or Ultralight.',
    );
  }
  const total = Math.max(fields.number('Pages total') ?? 0, fields.lastPage + 1);
  checkPageCount(total);
  // What lies at or past this is filler.
  const read = fields.number('Pages read') ?? total;
  const pageHex = (value: string, what: string) =>
    value.includes('??') ? undefined : hexOfSize(value, PAGE_SIZE, what);
  return Array.from({ length: total }, (_, page) =>
    page < read ? (fields.read(`Page ${page}`, pageHex) ?? null) : null,
  );
}

export function writeFlipper({ dump, family = '' }: DumpSource, pages: Pages): string {
  const spaced = (hex: string) => hex.replace(/..(?!$)/g, '$& ');
  // A Flipper loads only the types that it knows, so a chip that it has no name for goes by one of its size.
  const [ofItsSize = 'Mifare Ultralight'] =
    [...PAGES_BY_NAME].find(([, size]) => size === pages.length) ?? [];
  const type = KNOWN_TYPE.test(family) ? family : ofItsSize;
  const lines = [
    `Filetype: ${FILE_TYPE}`,
    `Version: ${NEWEST.Version}`,
    `Device type: ${DEVICE_TYPE}`,
    `UID: ${spaced(orZeros(dump.uid, 7))}`,
    'ATQA: 00 44',
    'SAK: 00',
    `Data format version: ${NEWEST['Data format version']}`,
    `${DEVICE_TYPE} type: ${type}`,
    `Signature: ${spaced(orZeros(dump.signature, SIGNATURE_SIZE))}`,
    `Mifare version: ${spaced(orZeros(dump.version, VERSION_SIZE))}`,
    ...[0, 0, dump.counter ?? 0].flatMap((count, index) => [
      `Counter ${index}: ${count}`,
      `Tearing ${index}: 00`,
    ]),
    `Pages total: ${pages.length}`,
    `Pages read: ${pages.findLastIndex((hex) => hex !== null) + 1}`,
    ...pages.map((hex, page) => `Page ${page}: ${spaced(orZeros(hex))}`),
    'Failed authentication attempts: 0',
  ];
  return `${lines.join('\n')}\n`;
}
