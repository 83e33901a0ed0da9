// Text on its way in from files and out to terminals. No Buffer here: the Node-RED editor runs this too.
import { NtagError } from './errors.js';

export type Unicode = 'utf-8' | 'utf-16le' | 'utf-16be';

const BYTE_ORDER_MARKS: [Unicode, number[]][] = [
  ['utf-8', [0xef, 0xbb, 0xbf]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
];

// Bytes 80 to 9F, where it differs from Latin-1. Some Node releases decode "windows-1252" as Latin-1.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** The text, or undefined if the bytes are not valid in that encoding. A byte-order mark is kept. */
export function strictText(bytes: Uint8Array, encoding: Unicode = 'utf-8'): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** The encoding that a byte-order mark at the start announces. */
export function markedEncoding(bytes: Uint8Array): Unicode | undefined {
  return BYTE_ORDER_MARKS.find(([, mark]) => mark.every((byte, index) => byte === bytes[index]))?.[0];
}

/** How `decodeText` reads these bytes. Only `windows-1252` is a guess: it is what is left when UTF-8 fails. */
export function detectEncoding(bytes: Uint8Array): Unicode | 'windows-1252' {
  return (
    markedEncoding(bytes) ??
    unmarkedUtf16(bytes) ??
    (strictText(bytes) === undefined ? 'windows-1252' : 'utf-8')
  );
}

export function isText(bytes: Uint8Array): boolean {
  return fileText(bytes) !== undefined;
}

/** A text file as people save it, without its byte-order mark and with every line end as `\n`. */
export function decodeText(bytes: Uint8Array, what = 'The file'): string {
  const text = fileText(bytes);
  if (text === undefined) {
    throw new NtagError('BAD_REQUEST', `${what} is not text, or is damaged. Save it again as UTF-8.`);
  }
  return text.replace(/^\ufeff+/, '').replace(/\r\r\n|\r\n?/g, '\n');
}

function fileText(bytes: Uint8Array): string | undefined {
  const encoding = detectEncoding(bytes);
  const text = encoding === 'windows-1252' ? windows1252(bytes) : strictText(bytes, encoding);
  return text?.includes('\0') ? undefined : text;
}

/** Latin letters, digits and punctuation put a zero in every other byte of UTF-16; other text has none. */
function unmarkedUtf16(bytes: Uint8Array): Unicode | undefined {
  const start = bytes.subarray(0, 1024);
  const zerosAt = (parity: number) =>
    start.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (bytes.length % 2 === 1 || Math.max(even, odd) <= start.length / 16) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

function windows1252(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => WINDOWS_1252[byte - 0x80] ?? String.fromCharCode(byte)).join('');
}

// Controls can drive a terminal; the rest can fake a new line or reorder what is shown.
const UNSAFE = /[\p{Control}\p{Surrogate}\p{Bidi_Control}\u2028\u2029]/gu;

/** A stranger's text as one harmless line: whatever could steer a terminal is spelt out, as `\u001b`. */
export function terminalText(text: string): string {
  return text.replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** JSON that parses to the same value and is safe to print: `JSON.stringify` lets some controls through. */
export function terminalJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, null, indent).split('\n').map(terminalText).join('\n');
}
