/** Far more than any line needs. What lies beyond can only be extra fields, and is dropped. */
export const MAX_LINE = 128;

const NEWLINE = 0x0a;
const MAX_UINT32 = 2 ** 32 - 1;

export type Report =
  | { kind: 'greeting'; version: number; channels: number }
  | { kind: 'state'; channel: number; field: boolean; sleeping: boolean }
  | { kind: 'edge'; channel: number; field: boolean; micros: number }
  | { kind: 'lost'; count: number };

// A reset can cut a line short, or leave a boot loader's noise, right in front of the greeting.
const GREETING = /NTAGFD (\d{1,3}) (\d{1,3})(?:\s|$)/;
const STATE = /^STATE (\d{1,3}) ([01]) ([01])(?:\s|$)/;
const EDGE = /^EDGE (\d{1,3}) ([01]) (\d{1,10})(?:\s|$)/;
const LOST = /^LOST (\d{1,10})(?:\s|$)/;

/** Undefined for a line that is not ours. */
export function parseLine(text: string): Report | undefined {
  const greeting = GREETING.exec(text);
  if (greeting) return { kind: 'greeting', version: Number(greeting[1]), channels: Number(greeting[2]) };

  const state = STATE.exec(text);
  if (state) {
    return { kind: 'state', channel: Number(state[1]), field: state[2] === '1', sleeping: state[3] === '1' };
  }

  const edge = EDGE.exec(text);
  if (edge && Number(edge[3]) <= MAX_UINT32) {
    return { kind: 'edge', channel: Number(edge[1]), field: edge[2] === '1', micros: Number(edge[3]) };
  }

  const lost = LOST.exec(text);
  return lost ? { kind: 'lost', count: Number(lost[1]) } : undefined;
}

/** Finds our lines in a byte stream that may be split anywhere. */
export class LineParser {
  #text = '';

  push(bytes: Uint8Array): Report[] {
    const lines: Report[] = [];
    for (const byte of bytes) {
      if (byte === NEWLINE) {
        const line = parseLine(this.#text);
        if (line) lines.push(line);
        this.#text = '';
      } else if (this.#text.length < MAX_LINE) {
        this.#text += String.fromCharCode(byte);
      }
    }
    return lines;
  }
}
