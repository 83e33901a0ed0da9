// Every parser of the project, with sound input to damage, and the most bytes that it is timed on.
import { parseCommand } from '#daemon/api/validate.js';
import { recordWarnings } from '#daemon/api/warnings.js';
import { parseDump } from '#daemon/dumps/parse.js';
import { MessageParser } from '#daemon/field/firmata/messages.js';
import { LineParser } from '#daemon/field/ntagfd/lines.js';
import { parseDeviceUrl } from '#daemon/link/url.js';
import { Clipper } from '#daemon/mqtt/packet-limit.js';
import { idAndOpOf } from '#daemon/mqtt/payloads.js';
import { decodeMessage, encodeMessage } from '#daemon/ndef/message.js';
import { scanTlvs } from '#daemon/ndef/tlv.js';
import { prepareBatch } from '#daemon/provision/batch.js';
import { makeRecipe } from '#daemon/provision/recipe.js';
import { decodeTable } from '#daemon/provision/table-file.js';
import { importTags } from '#daemon/provision/tag-list.js';
import { parseHistory } from '#daemon/provision/entries.js';
import { decodeObjects } from '#daemon/readers/pcsc/data-objects.js';
import { FrameParser } from '#daemon/readers/pn532/parser.js';
import { load } from '../../config/support.js';
import * as dump from '../../dumps/fixtures.js';
import { workbook } from '../../provision/workbook.js';
import { COMMANDS, CONFIGS, CSV_FILES, LEDGER, RECORDS, SHEET, TAG_LIST, WIFI } from './samples.js';

const KIB = 1024;
const ONLY_RECORD = 0xc0;
const hex = (...texts) => texts.map((text) => Buffer.from(text, 'hex'));

/** In pieces, as a serial port gives them. */
const streamed = (makeParser) => (bytes) => {
  const parser = makeParser();
  for (let at = 0; at < bytes.length; at += 61) parser.push(bytes.subarray(at, at + 61));
};

/** Inside a sound record, so that all of the input reaches the payload's own parser. */
function payloadOf(record) {
  const [raw] = decodeMessage(encodeMessage([record]), { raw: true });
  const [payload, type] = hex(raw.hex, raw.typeHex);
  const parse = (bytes) => {
    const header = Buffer.of(ONLY_RECORD | raw.tnf, type.length, 0, 0, 0, 0);
    header.writeUInt32BE(bytes.length, 2);
    return decodeMessage(Buffer.concat([header, type, bytes]));
  };
  return { samples: [payload], parse, longest: 16 * KIB };
}

function command(bytes) {
  idAndOpOf(bytes);
  const { records } = parseCommand('reader', bytes);
  if (!records) return;
  recordWarnings(records);
  encodeMessage(records);
}

const batch = async (bytes) => prepareBatch((await decodeTable(bytes)).source, makeRecipe({}));

function ledger(bytes) {
  const lines = bytes.toString().split('\n');
  return parseHistory('ledger', { torn: lines.pop(), lines });
}

/** `refusal` is the code that it may throw; without one it must never throw. */
export const TARGETS = {
  'PN532 frames': {
    samples: hex('0000FF00FF000000FF06FAD50332010607E800', '0000FFFFFF0003FDD54300E800', '0000FF01FF7F8100'),
    parse: streamed(() => new FrameParser()),
  },
  'PC/SC data objects': {
    samples: hex('C003009000920100960200009704E1101200', '5F46028100978102AABB'),
    parse: decodeObjects,
  },
  TLV: {
    samples: hex('0103A00C34000302AABBFE', '02036002020302AAEEEEBB', 'FD02030303FF0002AABB'),
    parse: (bytes) => scanTlvs((address) => bytes[address - 16], 16, 16 + bytes.length),
    longest: 8 * KIB,
  },
  NDEF: {
    samples: [
      ...RECORDS.map((record) => encodeMessage([record])),
      encodeMessage(RECORDS),
      ...hex('B101015402360001655600016E'),
    ],
    parse: decodeMessage,
    refusal: 'BAD_NDEF',
  },
  'Wi-Fi record': payloadOf(WIFI),
  ...Object.fromEntries(RECORDS.slice(0, 4).map((record) => [`${record.type} record`, payloadOf(record)])),
  dumps: {
    samples: [dump.json(), dump.flipper(), dump.proxmarkJson(), dump.eml(), dump.raw(), dump.proxmarkBin()],
    parse: parseDump,
    refusal: 'BAD_REQUEST',
    longest: 256 * KIB,
  },
  "phones' and ChameleonUltra's dumps": {
    samples: [
      dump.nfcTools(),
      dump.tagInfoText(),
      dump.tagInfoXml(),
      dump.chameleonEml(),
      dump.chameleonJson(),
    ],
    parse: parseDump,
    refusal: 'BAD_REQUEST',
    longest: 256 * KIB,
  },
  'field link': {
    samples: ['NTAGFD 1 2\r\nSTATE 0 1 0\nEDGE 0 1 4294967295\nLOST 3\n'],
    parse: streamed(() => new LineParser()),
  },
  Firmata: { samples: hex('F90205900400F06E020100F7'), parse: streamed(() => new MessageParser()) },
  'MQTT packets': {
    samples: hex('2002000032080001610001616263D000'),
    parse: streamed(() => new Clipper(() => true)),
  },
  commands: { samples: COMMANDS.map((each) => JSON.stringify(each)), parse: command, refusal: 'BAD_REQUEST' },
  'device URLs': {
    samples: ['/dev/ttyUSB0?baud=921600', 'tcp://[::1]:7000?channel=1', 'pcsc:ACR122', 'COM3'],
    parse: (bytes) => parseDeviceUrl(bytes.toString()),
    refusal: 'BAD_REQUEST',
  },
  CSV: {
    samples: CSV_FILES,
    parse: batch,
    refusal: 'BAD_REQUEST',
    longest: 16 * KIB,
  },
  workbooks: { samples: [workbook(SHEET)], parse: batch, refusal: 'BAD_REQUEST' },
  // Inside a sound archive, so that the damage reaches the sheet's own parser.
  sheets: {
    samples: [SHEET],
    parse: (bytes) => batch(workbook(bytes.toString())),
    refusal: 'BAD_REQUEST',
    longest: 32 * KIB,
  },
  'tag lists': {
    samples: [TAG_LIST],
    parse: async (bytes) => importTags((await decodeTable(bytes)).source),
    refusal: 'BAD_REQUEST',
    longest: 16 * KIB,
  },
  ledger: { samples: [LEDGER], parse: ledger, refusal: 'BAD_REQUEST' },
  config: { samples: CONFIGS, parse: load, refusal: 'BAD_REQUEST', longest: 32 * KIB },
};

for (const target of Object.values(TARGETS)) {
  target.samples = target.samples.map((sample) => Buffer.from(sample));
  target.longest ??= 64 * KIB;
}
