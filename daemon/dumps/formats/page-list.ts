// What phone apps export: NFC Tools' text, and NXP TagInfo's text and XML. Each lists the pages with their addresses.
import { PAGE_SIZE } from '../../ntag/chips.js';
import { badDump, checkPageCount, hexOfSize, unlessZero, type Pages, type Saved } from '../saved.js';

/** A byte; `XX` or `??` for one that was not read; `--` for a reserved one. */
const BYTE = String.raw`(?:[\da-f]{2}|xx|\?\?|--)`;
const BYTES = `(?<bytes>${BYTE}(?:[: ]?${BYTE}){3})(?![:\\da-z]| [\\da-f]{2}(?: |$))`;
const ADDRESS = String.raw`(?:0x)?(?<address>[\da-f]{2,3})h?`;
/** "Addr.", in the phone's language. */
const LABEL = String.raw`\p{L}{2,12}(?:\. ?| )`;
const PAGE_LINES = [
  // [ 04:AA:BB:9D ] Addr. 00 : DATA
  `^\\[ ?${BYTES} ?\\] ?${LABEL}${ADDRESS}\\b`,
  // Addr. 00 : 04 AA BB 9D
  `^(?=\\p{L}+\\.|ad)${LABEL}${ADDRESS} ?[:-]? ?\\[? ?${BYTES}`,
  // [00] *  04:AA:BB 9D (UID0-UID2, BCC0), where the signs before the bytes say how the page is locked
  `^\\[ ?${ADDRESS} ?\\] ?:? ?(?:[*x+.?][rp-]? )?\\[? ?${BYTES}`,
].map((source) => new RegExp(source, 'iu'));
const STARTS_AS_PAGE_LINE = /^(\[ ?[\da-f]{2,3} ?[\]:]|addr\.)/i;

/** The fields of GET_VERSION after its first byte, as TagInfo lists them when it is set to show hex. */
const VERSION_FIELDS = [
  'Vendor ID',
  'Type',
  'Subtype',
  'Major version',
  'Minor version',
  'Storage size',
  'Protocol',
];

interface Listed {
  page: number;
  hex: string | null;
  where: string;
}

export function isPageList(text: string): boolean {
  return /<scan[\s>]/.test(text) || linesOf(text).some(pageLine);
}

export function readPageList(text: string): Saved {
  const isXml = /<scan[\s>]/.test(text);
  const listed = isXml ? xmlPages(text) : textPages(text);
  // An ICODE has blocks of four bytes too.
  if (listed.length === 0 || text.includes('ISO/IEC 15693')) {
    throw badDump(
      'This scan holds no pages of an NTAG or Ultralight. Give the export of a full scan of such a tag.',
    );
  }
  // The XML has the words of the text form, with its headings in attributes.
  const words = isXml
    ? text.replace(/<subsection\s+title=["']([^<>"']*)["']\s*>/g, '\n$1:\n').replace(/<[^<>]*>/g, '')
    : text;
  const isTagInfo = isXml || /TagInfo|^\s?\[[\da-f]{2,3}\]/im.test(text);
  return {
    format: isTagInfo ? 'taginfo' : 'nfc-tools',
    pages: inOrder(listed),
    ...chipFacts(linesOf(words).filter(Boolean)),
  };
}

function linesOf(text: string): string[] {
  return text.split('\n').map((line) => line.replace(/\s+/g, ' ').trim());
}

function pageLine(line: string): Partial<Record<'address' | 'bytes', string>> | undefined {
  return PAGE_LINES.map((form) => form.exec(line)).find(Boolean)?.groups;
}

function textPages(text: string): Listed[] {
  return linesOf(text).flatMap((line, index) => {
    const where = `Line ${index + 1}`;
    const { address, bytes } = pageLine(line) ?? {};
    if (address && bytes) return { page: parseInt(address, 16), hex: pageHex(bytes, where), where };
    if (STARTS_AS_PAGE_LINE.test(line))
      throw badDump(`${where} must have an address and 4 bytes of hex. Export the tag again.`);
    return [];
  });
}

function xmlPages(xml: string): Listed[] {
  const blocks = xml.split(/<block\b/).filter((block) => /^\s+type=["']Ultralight["']/.test(block));
  return blocks.map((block, index) => {
    const where = `Block ${index + 1}`;
    const address = /<address>\s*(\d+)\s*<\/address>/.exec(block)?.[1];
    if (address === undefined) throw badDump(`${where} has no address. Export the tag again.`);
    const [, attributes = '', content = ''] = /<data\b([^<>]*)>([^<]*)/.exec(block) ?? [];
    // With a length, the rest of the page is reserved. A page that was not read has no content.
    const reserved = PAGE_SIZE - Number(/\blength=["']([1-4])["']/.exec(attributes)?.[1] ?? PAGE_SIZE);
    const bytes = content.trim().replace(/\s+/g, ' ');
    return {
      page: Number(address),
      hex: bytes ? pageHex(bytes + ' --'.repeat(reserved), where) : null,
      where,
    };
  });
}

function pageHex(bytes: string, where: string): string | null {
  return /xx|\?\?/i.test(bytes) ? null : hexOfSize(bytes.replaceAll('--', '00'), PAGE_SIZE, where);
}

function inOrder(listed: Listed[]): Pages {
  const pages: Pages = [];
  for (const { page, hex, where } of listed) {
    checkPageCount(page + 1);
    if (page in pages && pages[page] !== hex)
      throw badDump(`${where} gives page ${page} a second value. Keep one scan a file.`);
    pages[page] = hex;
  }
  return Array.from(pages, (hex) => hex ?? null);
}

/** What TagInfo says of the chip. NFC Tools says nothing. */
function chipFacts(lines: string[]): Pick<Saved, 'named' | 'version' | 'signature'> {
  const find = (form: RegExp) =>
    lines
      .map((line) => form.exec(line)?.[1])
      .find(Boolean)
      ?.toUpperCase();
  const heading = lines.findIndex((line) => /^(# )?IC type:$/i.test(line));
  const named = heading < 0 ? undefined : lines[heading + 1]?.slice(0, 64).replace(/ ?\(.*/, '');
  const version = VERSION_FIELDS.map((field) => find(new RegExp(`^${field}:.*\\(0x([\\da-f]{2})\\)$`, 'i')));
  const signature = ['r', 's'].map((half) => find(new RegExp(`^\\W{0,9}${half}: 0x([\\da-f]{32})$`, 'i')));
  return {
    named: named && !/^unknown/i.test(named) ? named : undefined,
    version: version.every(Boolean) ? `00${version.join('')}` : undefined,
    signature: signature.every(Boolean) ? unlessZero(signature.join('')) : undefined,
  };
}
