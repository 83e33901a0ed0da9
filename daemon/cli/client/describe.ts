// Results and events in words, for people.
import type { FieldEvent, TagEvent } from '../../api/events.js';
import type { NdefRecord } from '../../api/records.js';
import type { DryRun, Result } from '../../api/results.js';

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

export function describePlan({ plan, irreversible }: DryRun): string[] {
  const writes = plan.map(
    ({ page, from, to }) => `page ${String(page).padStart(3)}: ${from ?? '????????'} -> ${to}`,
  );
  const warning = irreversible ? ' That could not be undone.' : '';
  return [...writes, `Dry run: ${count(plan.length, 'page')} would be written.${warning}`];
}

export function describeEvent(event: TagEvent | FieldEvent): string[] {
  const device = 'reader' in event ? event.reader : event.detector;
  const facts = [
    'uid' in event && `${event.uid} ${event.chip ?? event.family ?? 'card'}`,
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
