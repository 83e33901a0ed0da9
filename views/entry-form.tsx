// Names a tag, or edits its entry in the list.
import { useState } from 'preact/hooks';
import { MAX_NAME_LENGTH } from '../daemon/api/limits.js';
import type { TagEntry } from '../daemon/api/tags.js';
import { parseJson } from '../daemon/base/json.js';
import { useBackend } from './backend.js';
import { useAction, useQuery } from './hooks.js';
import { Button, Checkbox, Form, Hint, Input, Note } from './parts.js';
import type { TagList } from './site.js';

interface Props {
  list: TagList;
  uid: string;
  /** The tag can prove itself, so a new entry starts by requiring that. */
  provable?: boolean;
  /** Its reader is known to try no key. */
  noAutoKey?: boolean;
  onClose: () => void;
}

export function EntryForm(props: Props) {
  const { data, error } = useQuery(props.uid, (send) => send(props.list, { op: 'list', uid: props.uid }));
  if (!data) return <Note tone="problem">{error?.message}</Note>;
  return <LoadedForm {...props} entry={data.data.tags[0]} known={data.data.groups} />;
}

function LoadedForm(props: Props & { entry: TagEntry | undefined; known: string[] }) {
  const { list, uid, entry, known, onClose } = props;
  const { advice } = useBackend();
  const action = useAction();
  const stored = draftOf(entry);
  const [draft, setDraft] = useState(entry ? stored : { ...stored, requireAuth: props.provable ?? false });
  const [removing, setRemoving] = useState(false);
  const bind = <Name extends keyof Draft>(name: Name) => ({
    value: draft[name],
    onChange: (value: Draft[Name]) => setDraft((old) => ({ ...old, [name]: value })),
  });

  const remove = () =>
    removing ? action.run((send) => send(list, { op: 'remove', uid }).then(onClose)) : setRemoving(true);
  return (
    <Form
      title={`${entry ? 'Edit' : 'Name'} ${uid}`}
      verb="Save"
      action={action}
      onSubmit={async (send) => send(list, { op: 'set', uid, ...changes(stored, draft) }).then(onClose)}
      onClose={onClose}
      extra={
        entry && (
          <Button class="quiet dangerous end" onClick={remove}>
            {removing ? 'Really remove' : 'Remove'}
          </Button>
        )
      }
    >
      <Input label="Name" required={!entry} pattern=".*\S.*" maxLength={MAX_NAME_LENGTH} {...bind('name')} />
      <Input
        label="Groups"
        placeholder={known.slice(0, 4).join(', ') || 'family, guests'}
        {...bind('groups')}
      />
      <Input label="Value" placeholder="text or JSON" {...bind('value')} />
      <Input label="Expires" type="datetime-local" {...bind('expires')} />
      <Checkbox label="Switched on" {...bind('enabled')} />
      <Checkbox label="Only when authenticated" {...bind('requireAuth')} />
      {draft.requireAuth && <Hint>A tap counts only if the tag proves its key, so protect the tag too.</Hint>}
      <Note tone="warning">{draft.requireAuth && props.noAutoKey && advice.noAutoKey}</Note>
    </Form>
  );
}

type Draft = ReturnType<typeof draftOf>;

function draftOf(entry: TagEntry | undefined) {
  return {
    name: entry?.name ?? '',
    groups: entry?.groups.join(', ') ?? '',
    value: valueText(entry?.value),
    expires: entry?.expires ? localTime(new Date(entry.expires)) : '',
    enabled: entry?.enabled ?? true,
    requireAuth: entry?.requireAuth ?? false,
  };
}

/** Only what the user has changed, so that the rest stays exactly as it is, whoever set it. */
function changes(stored: Draft, draft: Draft) {
  const changed = <Value,>(name: keyof Draft, value: () => Value) =>
    draft[name] === stored[name] ? undefined : value();
  return {
    name: changed('name', () => draft.name.trim() || null),
    groups: changed('groups', () => draft.groups.split(',').flatMap((group) => group.trim() || [])),
    value: changed('value', () => parseValue(draft.value.trim())),
    expires: changed('expires', () => (draft.expires ? new Date(draft.expires).toISOString() : null)),
    enabled: changed('enabled', () => draft.enabled),
    requireAuth: changed('requireAuth', () => draft.requireAuth),
  };
}

/** A number counts only if it would be written the same way again, so `007` and a long id stay text. */
function isJson(text: string): boolean {
  return (
    /^[[{"]|^(true|false)$/.test(text) || (Number.isFinite(Number(text)) && String(Number(text)) === text)
  );
}

function parseValue(text: string): unknown {
  return isJson(text) ? parseJson(text, 'The value') : text || null;
}

function valueText(value: unknown): string {
  if (value === undefined) return '';
  return typeof value === 'string' && !isJson(value) ? value : JSON.stringify(value);
}

/** As a `datetime-local` input takes it. */
function localTime(date: Date): string {
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}
