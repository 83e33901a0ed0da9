// What `inspect` prints for a person.
import { fromHex } from '../base/bytes.js';
import { terminalText } from '../base/text.js';
import { namePages } from '../ntag/locks.js';
import { FORMAT_TITLES } from './format-names.js';
import { inspectDump, type Inspection } from './inspect.js';
import { memoryMap, type MappedPage } from './memory-map.js';
import type { DumpFile } from './saved.js';

export function report(file: DumpFile): string {
  const lines = [
    ...summary(inspectDump(file)).map(([name, value]) => `${name.padEnd(13)}${value}`),
    '',
    'Page      Bytes        Text      Meaning (L locked, P needs the password)',
    ...memoryMap(file.dump).map(row),
  ];
  return lines.map(terminalText).join('\n');
}

function summary(tag: Inspection): [string, string][] {
  const known = (value: string | number | null, unit = '') =>
    value === null ? 'unknown' : `${value}${unit}`;
  const locked = tag.lockedPages && (tag.lockedPages.length > 0 ? namePages(tag.lockedPages) : 'none');
  return [
    ['Format', FORMAT_TITLES[tag.fileFormat]],
    ['UID', known(tag.uid)],
    ['Chip', `${tag.chip ?? `${tag.family} (no NTAG21x)`}${tag.chipInferred ? ' (inferred)' : ''}`],
    ['Version', known(tag.version)],
    ['Originality', tag.originality],
    ['Counter', tag.config && !tag.config.counter && tag.counter === null ? 'off' : known(tag.counter)],
    ['Capacity', known(tag.capacity, ' bytes')],
    ['Locked', `${known(locked)}${tag.readOnly ? ' (the tag is read-only)' : ''}`],
    ...frozen(tag),
    ['Password', protection(tag)],
    ...content(tag),
    ...tag.notes.map((note): [string, string] => ['Note', note]),
  ];
}

function frozen({ blockLockedPages: pages }: Inspection): [string, string][] {
  return pages?.length ? [['Block-locked', `${namePages(pages)} (their lock bits can never change)`]] : [];
}

function protection({ config, passwordKnown }: Inspection): string {
  if (config?.protectFrom === null) return 'off';
  const guarded = config?.access === 'write' ? 'write' : 'read and write';
  const state = config ? `needed to ${guarded} from page ${config.protectFrom}` : 'unknown';
  return passwordKnown ? `${state} (the file holds it)` : state;
}

function content({ ndef, ndefError }: Inspection): [string, string][] {
  if (!ndef?.length) return [['Message', ndefError?.message ?? 'empty']];
  return ndef.map((record, index) => [`Record ${index + 1}`, JSON.stringify(record)]);
}

function row({ page, hex, locked, protected: guarded, text, bytes }: MappedPage): string {
  const number = `${String(page).padStart(3)} 0x${page.toString(16).toUpperCase().padStart(2, '0')}`;
  const shown = hex ?? (bytes[0]?.role === 'secret' ? '********' : '????????');
  const printable = (byte: number) => (byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : '.');
  const ascii = Array.from(fromHex(hex ?? ''), printable).join('');
  const flags = `${locked ? 'L' : ' '}${guarded ? 'P' : ' '}`;
  return `${number}  ${shown.replace(/../g, '$& ')} ${ascii.padEnd(4)}  ${flags}  ${text}`;
}
