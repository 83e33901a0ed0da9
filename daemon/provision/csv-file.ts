import { createReadStream } from 'node:fs';
import { NtagError } from '../base/errors.js';
import { decodeText, detectEncoding, markedEncoding, strictText } from '../base/text.js';
import { readUpTo } from '../base/read-file.js';

const MAX_MEBIBYTES = 4;

export interface CsvText {
  text: string;
  notes: string[];
}

export async function readCsvFile(path: string, encoding?: string): Promise<CsvText> {
  return decodeCsv(await readUpTo(createReadStream(path), MAX_MEBIBYTES, path), encoding);
}

/** A byte-order mark beats `encoding`, since it is what the file itself says. */
export async function decodeCsv(bytes: Buffer, encoding?: string): Promise<CsvText> {
  if (['504b0304', 'd0cf11e0'].includes(bytes.toString('hex', 0, 4))) {
    throw new NtagError('BAD_REQUEST', 'This is a workbook, not a CSV file. Save the sheet as "CSV UTF-8".');
  }
  if (encoding && !markedEncoding(bytes)) return { text: await decodeAs(bytes, encoding), notes: [] };
  const text = decodeText(bytes, 'The CSV');
  if (detectEncoding(bytes) !== 'windows-1252') return { text, notes: [] };
  checkLooksWestern(bytes);
  const [sample] = /[^\s,;"]{0,20}[^\0-\x7f][^\s,;"]{0,20}/.exec(text) ?? [];
  const guess = `The CSV is not UTF-8, so it is read as windows-1252, which gives "${sample ?? ''}".`;
  return { text, notes: [`${guess} If that is wrong, save it as "CSV UTF-8" or name its encoding.`] };
}

/** Western text has no long runs of accented letters, and none that happen to form UTF-8. */
function checkLooksWestern(bytes: Buffer): void {
  const lines = bytes.toString('latin1').split(/\r\n?|\n/);
  const foreign = /[\x80-\xff]{4}|[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}/;
  const index = lines.findIndex((line) => strictText(Buffer.from(line, 'latin1')) === undefined);
  if (!lines.some((line) => foreign.test(line))) return;
  throw new NtagError(
    'BAD_REQUEST',
    `Line ${index + 1} of the CSV is not UTF-8, and the file does not look like windows-1252. Save it as ` +
      '"CSV UTF-8", or name its encoding (--encoding).',
  );
}

async function decodeAs(bytes: Buffer, encoding: string): Promise<string> {
  const { default: iconv } = await import('iconv-lite');
  const known: boolean = iconv.encodingExists(encoding);
  if (!known)
    throw new NtagError('BAD_REQUEST', `"${encoding}" is no known encoding. Give one such as windows-1251.`);
  const text = iconv.decode(bytes, encoding);
  if (text.includes('\uFFFD'))
    throw new NtagError('BAD_REQUEST', `The CSV is not in ${encoding}. Check its encoding.`);
  return decodeText(Buffer.from(text), 'The CSV');
}
