// The record builder.
import { useState } from 'preact/hooks';
import type { NdefRecord } from '../../daemon/api/records.js';
import { recordWarnings } from '../../daemon/api/warnings.js';
import { encodeToFit } from '../../daemon/ndef/message.js';
import { encodeWithSun, hasSunPlaceholder } from '../../daemon/ndef/sun-placeholder.js';
import { encodeWithMirror } from '../../daemon/ntag/placeholders.js';
import { fieldsOf, KINDS, type RecordEntry, toRecord } from '../../daemon/panel/record-kinds.js';
import { Button, Checkbox, Hint, Input, Note, Select } from '../parts.js';
import { ChangeForm, type ChangeProps } from './change-form.js';
import type { Facts } from './facts.js';

const SUN = '{sun}';
const SIGNATURE = /picc_data=[\dA-F]{32}&cmac=[\dA-F]{16}/i;
const PLACEHOLDER = /\{(uid|counter|sun)\}/;
const KIND_CHOICES = Object.entries(KINDS).map(([type, { label }]) => [type, label] as const);

export function WriteForm(props: ChangeProps) {
  const { facts } = props;
  const [entries, setEntries] = useState(() => entriesOf(facts));
  const mirror = entries.some((entry) =>
    fieldsOf(entry).some(({ name, mirrors }) => mirrors && entry[name]?.match(PLACEHOLDER)),
  );
  const { bytes, warnings = [] } = preview(entries, mirror, facts?.info?.capacity ?? undefined) ?? {};
  return (
    <ChangeForm
      {...props}
      op="write"
      verb="Write"
      fields={() => ({ records: entries.map(recordOf), mirror: mirror || undefined })}
      success="Written."
    >
      {entries.map((entry, index) => (
        <RecordFields
          key={index}
          entry={entry}
          facts={facts}
          onChange={(changed) => setEntries(entries.with(index, changed))}
          onRemove={entries.length > 1 ? () => setEntries(entries.toSpliced(index, 1)) : undefined}
        />
      ))}
      <div class="row">
        <Button class="quiet" onClick={() => setEntries([...entries, { type: 'text' }])}>
          Add a record
        </Button>
        {bytes !== undefined && <Size bytes={bytes} capacity={facts?.info?.capacity} />}
      </div>
      {warnings.map((warning) => (
        <Note key={warning} tone="warning">
          {warning}
        </Note>
      ))}
    </ChangeForm>
  );
}

function Size({ bytes, capacity }: { bytes: number; capacity?: number | null }) {
  if (!capacity) return <span class="detail end">{bytes} bytes</span>;
  return (
    <span class={bytes > capacity ? 'badge problem end' : 'detail end'}>
      {bytes} of {capacity} bytes
    </span>
  );
}

interface FieldsProps {
  entry: RecordEntry;
  facts?: Facts;
  onChange: (entry: RecordEntry) => void;
  onRemove?: () => void;
}

function RecordFields({ entry, facts, onChange, onRemove }: FieldsProps) {
  const { type, url = '' } = entry;
  const signed = url.includes(SUN);
  return (
    <fieldset class="stack">
      <Select label="Kind" value={type} choices={KIND_CHOICES} onChange={(type) => onChange({ type })} />
      {fieldsOf(entry).map(({ name, label, hint, optional, choices, mirrors }) => {
        const field = {
          label,
          value: entry[name] ?? '',
          onChange: (value: string) => onChange({ ...entry, [name]: value }),
        };
        return choices ? (
          <Select
            key={name}
            {...field}
            value={valueOf(entry, name, choices)}
            choices={Object.entries(choices)}
          />
        ) : (
          <Input
            key={name}
            {...field}
            placeholder={hint ?? (optional && 'optional')}
            required={!optional}
            wide={mirrors}
          />
        );
      })}
      {type === 'url' && facts?.chip === 'NTAG424' && (
        <>
          <Checkbox
            label="Sign the link at every tap"
            value={signed}
            onChange={(on) => onChange({ type, url: withSun(url, on) })}
          />
          {signed && (
            <Hint>The chip turns {SUN} into a code that is good once, which a flow can verify.</Hint>
          )}
          <Note tone="warning">
            {signed &&
              facts.entry?.requireAuth &&
              'A phone cannot authenticate, so untick "Only when authenticated" under Name, or every link is refused. '}
            {signed &&
              facts.info?.config?.access === 'readWrite' &&
              'A phone must be able to read it. Unprotect it, and protect it with "Anyone may still read it". '}
            {signed && !facts.isProtected && 'Protect the tag first: its key signs the link.'}
          </Note>
        </>
      )}
      {onRemove && (
        <Button class="quiet end" onClick={onRemove}>
          Remove this record
        </Button>
      )}
    </fieldset>
  );
}

function withSun(url: string, on: boolean): string {
  if (!on) return url.replace(/\{sun\}&|[?&]?\{sun\}/, '');
  return url.replace(/#|$/, (hash) => `${url.includes('?') ? '&' : '?'}${SUN}${hash}`);
}

/** A choice that was not touched is the first one. */
function valueOf(entry: RecordEntry, name: string, choices: object = {}): string {
  return entry[name] ?? Object.keys(choices)[0] ?? '';
}

function recordOf(entry: RecordEntry): NdefRecord {
  return toRecord(
    entry,
    fieldsOf(entry).map(({ name, choices }) => valueOf(entry, name, choices)),
  );
}

/** Undefined while the form is incomplete. What is wrong with it, the bridge says on Write. */
function preview(entries: RecordEntry[], mirror: boolean, capacity = Infinity) {
  try {
    const records = entries.map(recordOf);
    const encode = hasSunPlaceholder(records) ? encodeWithSun : encodeWithMirror;
    const bytes = mirror ? encode(records, capacity).bytes : encodeToFit(records, capacity);
    return { bytes: bytes.length, warnings: recordWarnings(records) };
  } catch {
    return undefined;
  }
}

/** The form starts from what the tag holds, if it can show all of it. A mirror's digits would be frozen. */
function entriesOf(facts: Facts | undefined): RecordEntry[] {
  const records = facts?.records ?? [];
  const mirrors = facts?.chip !== 'NTAG424' && facts?.info?.config?.mirror.mode !== 'off';
  const fits = ({ type, ...fields }: NdefRecord) =>
    (type === 'url' || type === 'text' || type === 'app') &&
    Object.entries(fields).every(
      ([name, value]) =>
        fieldsOf({ type }).some((field) => field.name === name) && !/[\r\n]/.test(String(value)),
    );
  if (records.length === 0 || mirrors || facts.outdated || !records.every(fits)) return [{ type: 'url' }];
  return records.map((record) =>
    record.type === 'url'
      ? { type: 'url', url: record.url.replace(SIGNATURE, SUN) }
      : (record as RecordEntry),
  );
}
