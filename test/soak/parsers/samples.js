import { DUMP } from '../../dumps/fixtures.js';
import { sheetXml } from '../../provision/workbook.js';

export const WIFI = { type: 'wifi', ssid: 'Guests', password: 'correct horse', auth: 'wpa2' };
const BLUETOOTH = { type: 'bluetooth', address: '02:11:22:33:44:55', name: 'Speaker' };

/** The first four have payloads with a structure of their own. */
export const RECORDS = [
  BLUETOOTH,
  { type: 'handover', carriers: [WIFI] },
  { type: 'smartPoster', url: 'https://example.com', titles: { en: 'Menu' }, action: 'do' },
  { type: 'vcard', name: 'Front desk', phone: '+1 555 0100', email: 'desk@example.com' },
  WIFI,
  { type: 'url', url: 'https://example.com/?a=1', id: 'link' },
  { type: 'text', text: 'Grüße', lang: 'de-CH', encoding: 'utf-16' },
  { type: 'mime', mime: 'text/plain; charset=utf-8', text: 'a' },
  { type: 'external', name: 'example.com:kind', hex: 'FF00' },
  { type: 'app', package: 'com.example.app' },
];

export const COMMANDS = [
  ...RECORDS.map((record) => ({ id: '1', op: 'write', records: [record] })),
  { op: 'protect', uid: '04:E1:41:12:4C:28:80', newPassword: '0x11223344', access: 'write', attempts: 3 },
  {
    op: 'sequence',
    steps: [
      { op: 'writePages', page: 4, hex: '01 02 03 04' },
      { op: 'lock', pages: [4, 5] },
    ],
  },
  { op: 'restore', dump: { ...DUMP, pages: DUMP.pages.slice(0, 8) }, include: ['config'] },
];

const TABLE = 'Batch 7\r\nname;url\r\n"Room ""1""";https://example.com/1\r\n="007";https://example.com/é\r\n';
export const CSV_FILES = [
  TABLE,
  Buffer.from(`\uFEFF${TABLE}`, 'utf16le'),
  Buffer.from(TABLE, 'latin1'),
  'sep=,\nurl,note\nhttps://example.com,"two\nlines"\n',
  'url\ntel:+44 (0)20 7946 0000 x12\ngeo:52.52, 13.405\n',
];

export const SHEET = sheetXml([
  ['url', 'serial', 'made'],
  ['https://example.com', { value: 7, format: '0000' }, { value: 46023, format: 'date' }],
  ['tel:112', { error: '#N/A' }, true],
]);

export const TAG_LIST =
  'uid,name,groups,value,enabled,expires\n04E141124C2880,Hall,"a, b","{""n"":1}",yes,2027-01-31T18:00Z\n';

export const LEDGER = [
  { ledger: 'ntag2mqtt', format: 1, batch: 'ab' },
  { row: 1, uid: '04E141124C2880', time: '2026-01-01T00:00:00.000Z', outcome: 'done', digest: 'cd' },
  { batch: 'ef' },
]
  .map((line) => `${JSON.stringify(line)}\n`)
  .join('');

export const CONFIGS = [
  `name: hall # a comment
mqtt: { url: "mqtt://nfc@broker.example:1883", password: "a b", baseTopic: site/nfc }
readers:
  door: &door { url: /dev/ttyUSB0, allow: [irreversible], autoKey: site, autoKeyUids: [04E141124C2880] }
  gate: { <<: *door, url: "tcp://gate.example:7000" }
fieldDetectors:
  panel: { url: /dev/ttyACM0, holdOff: 300 }
keys:
  guest: { password: 00001234, pack: AABB }
  site:
    secret: >-
      correct horse battery staple
`,
  '{"name": "hall", "listen": {"port": 1884}, "readers": {"main": {"url": "sim:"}}, "log": {"level": "warn"}}',
];
