import { badDump, meaningfulLines, type NumberedLine } from '../saved.js';

const MAX_NUMBER = 0xffffff;
const MAX_NAME = 64;

/** The `Key: value` lines of a Flipper file. Errors give the line's number, never its value. */
export class FlipperFields {
  private readonly lines = new Map<string, NumberedLine>();
  readonly lastPage: number | undefined;

  constructor(text: string) {
    for (const { number, text: line } of meaningfulLines(text)) {
      const colon = line.indexOf(':');
      const key = normalKey(line.slice(0, Math.max(colon, 0)));
      if (!/^[ -~]+$/.test(key))
        throw badDump(`Line ${number} is not "Key: value". Correct it, or put a # before it.`);
      const value = line.slice(colon + 1).trim();
      const earlier = this.lines.get(key);
      if (earlier && earlier.text.toLowerCase() !== value.toLowerCase()) {
        throw badDump(`Lines ${earlier.number} and ${number} give one key two values. Remove one of them.`);
      }
      this.lines.set(key, { number, text: value });
      if (/^page \d+$/.test(key)) this.lastPage = Math.max(this.lastPage ?? 0, Number(key.slice(5)));
    }
  }

  /** The number of the first line whose key is none of these. */
  firstLineOtherThan(keys: RegExp): number | undefined {
    return [...this.lines].find(([key]) => !keys.test(key))?.[1].number;
  }

  read<Value>(key: string, parse: (value: string, what: string) => Value): Value | undefined {
    const line = this.lines.get(normalKey(key));
    return line && parse(line.text, `"${key}" on line ${line.number}`);
  }

  text(key: string): string | undefined {
    return this.read(key, (value) => value.replace(/\s+/g, ' ').slice(0, MAX_NAME) || undefined);
  }

  number(key: string): number | undefined {
    return this.read(key, (value, what) => {
      if (/^\d+$/.test(value) && Number(value) <= MAX_NUMBER) return Number(value);
      throw badDump(`${what} must be a whole number from 0 to ${MAX_NUMBER}, in plain digits. Correct it.`);
    });
  }
}

function normalKey(key: string): string {
  return key
    .trim()
    .toLowerCase()
    .replace(/\s+/g, ' ')
    .replace(/^page ?0*(?=\d)/, 'page ');
}
