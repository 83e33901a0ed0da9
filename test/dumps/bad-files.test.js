import assert from 'node:assert/strict';
import { parseDump } from '#daemon/dumps/parse.js';
import {
  chameleonJson,
  eml,
  flipper,
  json,
  nfcTools,
  PAGES,
  proxmarkBin,
  proxmarkJson,
  raw,
  tagInfoXml,
} from './fixtures.js';

describe('bad dump files', () => {
  const classic = 'Filetype: Flipper NFC device\nVersion: 4\nDevice type: Mifare Classic\nBlock 0: 00\n';
  const cases = {
    'an empty file': ['', /empty/],
    'prose of the size of a dump': ['No dump. '.repeat(20), /not a tag's dump/],
    'a huge file': [Buffer.alloc(256 * 1024 + 1), /over 256 KiB/],
    'binary that ends inside a page': [raw().subarray(0, 179), /179 bytes are not the pages/],
    'a MIFARE Classic': [Buffer.alloc(1024, '01020304040804000000', 'hex'), /another kind of card/],
    "a Flipper's MIFARE Classic": [classic, /device type is Mifare Classic/],
    "a Flipper's remote control": ['Filetype: IR signals file\nVersion: 1\n', /not of an NFC tag/],
    'a newer Flipper file': [flipper({ Version: 5 }), /Version is newer than 4/],
    'newer Flipper data': [flipper({ 'Data format version': 3 }), /newer than 2/],
    'a short page': [flipper({ 'Page 43': 'C0 DE F0' }), /"Page 43" on line 62 must be 4 bytes/],
    'a page that is not hex': [flipper({ 'Page 43': 'C0 DE F0 OD' }), /"Page 43" on line 62 is not hex/],
    'a page given twice': [`${flipper()}Page 43: 00 00 00 00\n`, /Lines 62 and 65/],
    'a line with no key': [`${flipper()}C0 DE F0 0D\n`, /Line 65 is not "Key: value"/],
    'a key in terminal colours': [flipper().replace('Signature', '\x1b[1mSignature'), /Line 9 is not "Key/],
    'text before JSON': [`// the hall\n${json()}`, /before the JSON that starts on line 2/],
    'blocks of no stated kind': [proxmarkJson({ FileType: undefined }), /"FileType" is not "mfu"/],
    'a counter past 24 bits': [flipper({ 'Counter 2': 16777216 }), /"Counter 2" on line 15 must be/],
    'millions of pages': [flipper({ 'Pages total': 16000000 }), /over 256 pages/],
    'a page far out': [flipper({ 'Page 99999999999': '00 00 00 00' }), /over 256 pages/],
    'no page read': [flipper({ 'Pages read': 0 }), /too few pages/],
    'more pages than its chip has': [proxmarkBin([...PAGES, '11111111']), /has 45 pages, but holds 46/],
    'broken JSON': [proxmarkJson().replace('"C0DEF00D"', 'C0DEF00D'), /not valid JSON/],
    'JSON that is no dump': ['{"ok": false}', /no "pages" or "blocks"/],
    'deeply nested JSON': [`{"format":1,"pages":${'['.repeat(100_000)}${']'.repeat(100_000)}}`, /pages/],
    'a newer dump of ours': [json({ format: 2 }), /newer than 1\. Update/],
    'a bad page in ours': [json({ pages: [...PAGES.slice(0, 43), 'C0DEF0'] }), /pages\[43\]/],
    "a Proxmark3's other card": [proxmarkJson({ FileType: 'mfcard' }), /another kind of card/],
    'blocks that are not numbered': [proxmarkJson({ blocks: { first: '00000000' } }), /by number/],
    'a block far out': [proxmarkJson({ blocks: { 4000000000: '00000000' } }), /over 256 pages/],
    'a block that is a number': [proxmarkJson({ blocks: { 0: 12345678 } }), /"blocks\.0" must be 4 bytes/],
    "a short page in a phone's export": [nfcTools().replace('04:E1:41:2C', 'C0:DE:F0'), /Line 1 must have/],
    'two scans in one file': [
      nfcTools() + nfcTools().replace('04:E1', '04:E2'),
      /Line 46 gives page 0 a second/,
    ],
    "TagInfo's scan of another card": [
      tagInfoXml().replaceAll('Ultralight', 'MifareData'),
      /no pages of an NTAG/,
    ],
    "a ChameleonUltra's other card": [chameleonJson({ tag: 1001 }), /another kind of card/],
    'a byte past 255': [chameleonJson({ data: [[256, 0, 0, 0]] }), /"data\[0\]" must be 4 numbers/],
    'a short line of hex': [eml().replace('C0DEF00D', 'C0DEF0'), /Line 58 must be 4 bytes/],
  };
  for (const [what, [content, message]] of Object.entries(cases)) {
    it(`refuses ${what}, and quotes no password`, () => {
      const parse = () => parseDump(Buffer.from(content));
      assert.throws(parse, { code: 'BAD_REQUEST', message });
      assert.throws(parse, (error) => !/C0 ?DE/.test(error.message));
    });
  }
});
