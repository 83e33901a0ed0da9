// What the user hands to a client command: files, JSON and the message flags.
import { isObject, parseJson } from '../../base/json.js';
import { decodeText, MIB, readFileUpTo, STANDARD_INPUT } from '../../base/read-file.js';
import type { MessageOptions } from './options.js';

/** JSON as it is, the name of a file that holds it, or `-` for standard input. */
export function readJsonText(value: string): string {
  if (/^\s*[[{]/.test(value)) return value;
  const name = value === '-' ? 'Standard input' : value;
  // With a quote in it, it is more likely broken JSON, which may hold a password and must not be echoed.
  if (/["']/.test(value)) return value;
  return decodeText(readFileUpTo(value === '-' ? STANDARD_INPUT : value, MIB, name), name);
}

/** The records that the message flags name, not yet validated. Undefined if there were no such flags. */
export function recordsFrom({ message, lang }: MessageOptions): unknown[] | undefined {
  if (!message) return undefined;
  const records: unknown[] = [];
  for (const { flag, value } of message) {
    if (flag === 'url') records.push({ type: 'url', url: value });
    else if (flag === 'text') records.push({ type: 'text', text: value, ...(lang && { lang }) });
    else records.push(...recordsIn(parseJson(readJsonText(value), '--records')));
  }
  return records;
}

/** Takes what `read --json` prints too, so that one tag can be copied to another through a pipe. */
function recordsIn(json: unknown): unknown[] {
  if (Array.isArray(json)) return json;
  if (isObject(json) && !('type' in json)) return recordsIn(json.records ?? json.data ?? [json]);
  return [json];
}
