// Text from bytes, and text for terminals. No Buffer here: the Node-RED editor runs this too.

export type Unicode = 'utf-8' | 'utf-16le' | 'utf-16be';

const BYTE_ORDER_MARKS: [Unicode, number[]][] = [
  ['utf-8', [0xef, 0xbb, 0xbf]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
];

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
