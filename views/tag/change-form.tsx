// The forms that change a tag. Each waits for that tag if it has been lifted.
import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import type { CommandOf } from '../../daemon/api/commands.js';
import { hasCode } from '../../daemon/base/errors.js';
import { type Send, useBackend, WAIT_FOR_TAG_MS } from '../backend.js';
import { useAction } from '../hooks.js';
import { Checkbox, Form, Hint, Input, Note, Select } from '../parts.js';
import type { HeldTag, Reader } from '../site.js';
import type { Facts } from './facts.js';

/** How a change ended. */
export interface Done {
  uid?: string;
  text: string;
  warnings?: string[];
  atMs: number;
}

/** Without `tag` and `facts`, the form is for whichever tag comes next. */
export interface ChangeProps {
  reader: Reader;
  tag?: HeldTag;
  facts?: Facts;
  onDone: (done: Done) => void;
  onClose: () => void;
}

export function whyNoChange({ online, status }: Reader): string | false {
  return online ? status.readOnly === true && 'This reader is read-only.' : 'The reader is offline.';
}

interface FrameProps extends ChangeProps {
  op: 'write' | 'erase' | 'format' | 'protect' | 'unprotect';
  /** Missing while it cannot be done. */
  verb?: string;
  /** The command's own fields. It may throw. */
  fields?: () => object;
  success: string;
  children: ComponentChildren;
}

/** No key's name can start with a star. */
const PASSWORD = '*';

/** What the forms share: the tag's present key where one is needed, and the sending. */
export function ChangeForm({ reader, tag, facts, op, verb, fields, success, children, ...on }: FrameProps) {
  const { advice } = useBackend();
  const action = useAction();
  const keys = reader.owner.status.keys ?? [];
  const hasAes = facts?.chip === 'NTAG424';
  // A wrong password may use up one of an NTAG21x's few attempts, so there no key is chosen on a guess.
  const likely = tag?.arrival?.authenticated ? reader.status.autoKey : hasAes ? usualKey(reader) : undefined;
  const [chosen, choose] = useState<string>();
  const [password, setPassword] = useState('');
  const asksKey = facts?.isProtected === true || op === 'unprotect' || chosen !== undefined;
  const key = asksKey ? (chosen ?? likely ?? '') : '';

  const submit = async (send: Send) => {
    const opening = key === PASSWORD ? { password } : { key: key || undefined };
    const command = { op, uid: tag?.uid, timeout: WAIT_FOR_TAG_MS, ...opening, ...fields?.() };
    const { uid, warnings } = await send(reader, command as CommandOf<typeof op>).catch((error: unknown) => {
      if (!hasCode(error, 'AUTH_REQUIRED') || key) throw error;
      choose('');
      throw new Error('This tag is protected. Choose its key, or type its password.');
    });
    on.onDone({ uid, text: success, warnings, atMs: Date.now() });
    on.onClose();
  };
  const title = `${op.charAt(0).toUpperCase()}${op.slice(1)} ${tag ? 'this' : 'the next'} tag`;
  const choices = [['', 'None'], ...keyChoices(keys), ...(hasAes ? [] : [[PASSWORD, 'Type a password…']])];
  return (
    <Form
      title={title}
      verb={verb}
      dangerous={op === 'erase' || op === 'format'}
      action={action}
      onSubmit={submit}
      onClose={on.onClose}
    >
      {children}
      {asksKey && (
        <Select label="Its key" value={key} choices={choices as [string, string][]} onChange={choose} />
      )}
      {key === PASSWORD && (
        <Input
          label="Password"
          type="password"
          required
          placeholder="11223344, or nfctools:phrase"
          value={password}
          onChange={setPassword}
        />
      )}
      <Note tone="warning">{asksKey && hasAes && keys.length === 0 && advice.noKey}</Note>
      <Note tone="busy">
        {action.busy && (tag?.present ? 'Keep the tag still…' : 'Hold the tag to the reader…')}
      </Note>
    </Form>
  );
}

const keyChoices = (keys: string[]) => keys.map((name) => [name, name] as const);
const usualKey = ({ status, owner }: Reader) => status.autoKey ?? owner.status.keys?.[0];

export function EraseForm(props: ChangeProps) {
  return (
    <ChangeForm {...props} op="erase" verb="Erase" success="Erased.">
      <Hint>What the tag holds will be gone. It keeps its name, and can be written again.</Hint>
    </ChangeForm>
  );
}

/** The capability container's bits can never be cleared. This form is the confirmation, and the reader must allow it. */
export function FormatForm(props: ChangeProps) {
  return (
    <ChangeForm {...props} op="format" verb="Format" fields={() => ({ confirm: true })} success="Formatted.">
      <Hint>This sets the tag up for links and text, which cannot be undone.</Hint>
      <Note tone="warning">
        If it belongs to a product, such as a toy or a filament spool, it will stop working there.
      </Note>
    </ChangeForm>
  );
}

export function ProtectForm(props: ChangeProps) {
  const { reader, facts } = props;
  const { advice } = useBackend();
  const [chosen, choose] = useState<string>();
  const [readable, setReadable] = useState(true);
  const newKey = chosen ?? usualKey(reader);
  const { autoKey } = reader.status;
  const success = [
    'Protected.',
    newKey === autoKey && 'From its next tap on, it is authenticated.',
    facts?.chip === 'NTAG424' &&
      !facts.entry?.requireAuth &&
      'To keep copies out, choose Name and "Only when authenticated".',
  ];
  return (
    <ChangeForm
      {...props}
      op="protect"
      verb={newKey && 'Protect'}
      fields={() => ({ newKey, access: readable ? 'write' : 'readWrite' })}
      success={success.filter(Boolean).join(' ')}
    >
      <Hint>
        {facts?.chip === 'NTAG424'
          ? 'The tag gets secrets that a copy cannot have, and only your key can rewrite it.'
          : 'Rewriting the tag will need your key. That stops accidents, but not a copy: an NTAG 424 does.'}
      </Hint>
      {newKey ? (
        <>
          <Select
            label="Key"
            value={newKey}
            choices={keyChoices(reader.owner.status.keys ?? [])}
            onChange={choose}
          />
          <Checkbox label="Anyone may still read it" value={readable} onChange={setReadable} />
          <Hint>Keep a copy of the key: without it, the tag can never be changed again.</Hint>
          <Note tone="warning">
            {autoKey === undefined
              ? advice.noAutoKey
              : autoKey !== newKey && `This reader authenticates only tags with the key "${autoKey}".`}
          </Note>
        </>
      ) : (
        <Note tone="warning">{advice.noKey}</Note>
      )}
    </ChangeForm>
  );
}

export function UnprotectForm(props: ChangeProps) {
  return (
    <ChangeForm {...props} op="unprotect" verb="Unprotect" success="Unprotected.">
      <Hint>Anyone will be able to rewrite the tag, and its taps will not be authenticated.</Hint>
    </ChangeForm>
  );
}
