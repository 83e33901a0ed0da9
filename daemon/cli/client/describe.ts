// Results and events in words, for people.
import type { FieldEvent, TagEvent } from '../../api/events.js';
import type { NdefRecord } from '../../api/records.js';
import type { DryRun, Result } from '../../api/results.js';
import type { TagConfig, TagInfo } from '../../api/tag.js';

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}

export function describeTag({ uid, chip }: Pick<Result, 'uid' | 'chip'>): string {
  return [chip ?? 'tag', uid].join(' ');
}

export function describeRecord(record: NdefRecord): string {
  const { type, ...fields } = record;
  if (record.type === 'url') return `url: ${record.url}`;
  if (record.type === 'text') return `text: ${record.text}`;
  const details = Object.entries(fields)
    .filter(([name]) => name !== 'hex' || !('text' in fields))
    .map(([name, value]) => `${name}=${JSON.stringify(value)}`);
  return details.length > 0 ? `${type}: ${details.join(' ')}` : type;
}

export function describeChange({ pagesWritten }: { pagesWritten?: number }): string {
  return pagesWritten === undefined ? '' : ` (${count(pagesWritten, 'page')} changed)`;
}

/** Ascending numbers, as in "3-15, 20". */
export function describeRanges(pages: number[]): string {
  const starts = pages.filter((page) => !pages.includes(page - 1));
  const ends = pages.filter((page) => !pages.includes(page + 1));
  return (
    starts
      .map((start, index) => (start === ends[index] ? start : `${start}-${ends[index] ?? ''}`))
      .join(', ') || 'none'
  );
}

export function describeProtection(config: TagConfig): string {
  const { protectFrom, access, attempts } = config;
  const what = access === 'write' ? 'writing needs' : 'reading and writing need';
  // An NTAG 424 has keys, and no pages.
  if ('protected' in config) return config.protected ? `${what} the key` : 'none';
  if (protectFrom === null) return 'none';
  const limit =
    attempts > 0 ? `, and ${count(attempts, 'wrong password')} in a row block it permanently` : '';
  return `${what} the password from page ${protectFrom}${limit}`;
}

export function describeInfo(info: TagInfo): string[] {
  const { family, capacity, config, lockedPages, readOnly, counter, originality } = info;
  const facts = {
    family,
    capacity: capacity === null ? 'unknown' : `${capacity} bytes`,
    protection: config ? describeProtection(config) : 'unknown',
    'read-only': readOnly === null ? 'unknown' : readOnly ? 'yes' : 'no',
    'locked pages': lockedPages && describeRanges(lockedPages),
    counter: counter?.toString(),
    ...(config?.signedLinks === undefined
      ? { mirror: config?.mirror.mode }
      : { 'signed links': config.signedLinks ? 'on' : 'off' }),
    originality,
  };
  return Object.entries(facts).flatMap(([name, fact]) => (fact ? `${name}: ${fact}` : []));
}

export function describePlan({ plan, irreversible }: DryRun): string[] {
  const writes = plan.map((write) => {
    const place = 'part' in write ? String(write.part) : `page ${String(write.page).padStart(3)}`;
    return `${place}: ${write.from ?? '????????'} -> ${write.to}`;
  });
  const unit = plan.some((write) => 'part' in write) ? 'part' : 'page';
  const warning = irreversible ? ' That could not be undone.' : '';
  return [...writes, `Dry run: ${count(plan.length, unit)} would be written.${warning}`];
}

export function describeEvent(event: TagEvent | FieldEvent): string[] {
  const device = 'reader' in event ? event.reader : event.detector;
  const facts = [
    'uid' in event && `${event.uid} ${event.chip ?? event.family ?? 'card'}`,
    'uid' in event && event.tag?.name !== undefined && JSON.stringify(event.tag.name),
    'uid' in event && event.tag?.active === false && 'not active',
    event.event === 'arrived' && event.chip !== null && `originality ${event.originality}`,
    event.event === 'arrived' && event.counter !== null && `counter ${event.counter}`,
    'duration' in event && `after ${Math.round(event.duration)} ms`,
    'reason' in event && event.reason,
    'resting' in event && event.resting && 'resting',
    event.delayed && 'delayed',
  ];
  const heading = `${event.time} ${event.bridge}/${device} ${event.event} ${facts.filter(Boolean).join(', ')}`;
  if (event.event !== 'arrived') return [heading.trimEnd()];
  const content = event.ndef?.map(describeRecord) ?? [
    event.ndefError?.message ?? 'Its content cannot be read.',
  ];
  return [heading, ...content.map((line) => `  ${line}`)];
}
