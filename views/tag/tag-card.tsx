import { useEffect, useState } from 'preact/hooks';
import { EntryForm } from '../entry-form.js';
import { useAction } from '../hooks.js';
import { whyNoNaming } from '../named-tags.js';
import { Button, CopyButton, Fold, Hint, Line, Note } from '../parts.js';
import type { HeldTag } from '../site.js';
import { describeRecord, joined, whyInactive } from '../summary.js';
import { type Done, EraseForm, FormatForm, ProtectForm, UnprotectForm, whyNoChange } from './change-form.js';
import { type Facts, useFacts } from './facts.js';
import { Memory, SaveDump } from './memory.js';
import { WriteForm } from './write-form.js';

const CHANGE_FORMS = {
  Write: WriteForm,
  Erase: EraseForm,
  Format: FormatForm,
  Protect: ProtectForm,
  Unprotect: UnprotectForm,
};
type FormName = 'Name' | keyof typeof CHANGE_FORMS;

interface Props {
  tag: HeldTag;
  onForm: (open: boolean) => void;
  onDone: (done?: Done) => void;
}

export function TagCard({ tag, onForm, onDone }: Props) {
  const { uid, reader, present, arrival } = tag;
  const facts = useFacts(tag);
  const { chip, entry, isProtected } = facts;
  const [form, setForm] = useState<FormName>();
  useEffect(() => () => onForm(false), []);
  const show = (name?: FormName) => {
    if (name) onDone(undefined);
    setForm(name);
    onForm(name !== undefined);
  };
  const opener = (name: FormName, unless: string | false) => (
    <Button
      aria-expanded={form === name}
      unless={unless}
      onClick={() => show(form === name ? undefined : name)}
    >
      {name}
    </Button>
  );

  const unchangeable = whyNoChange(reader) || (chip === null && 'This card is no NTAG, so it is only read.');
  const hasPages = chip !== 'NTAG424';
  const needsFormat = hasPages && (facts.error?.code === 'NOT_FORMATTED' || facts.error?.code === 'BAD_NDEF');
  const { list } = reader.owner;
  const ChangeForm = form && form !== 'Name' && CHANGE_FORMS[form];
  return (
    <div class={`card stack ${present ? 'present' : ''}`}>
      <header>
        <div class="row">
          <h2 class="grow">
            <Line text={entry?.name ?? 'Unnamed tag'} />
          </h2>
          <Line
            class={`badge place ${present ? 'busy' : ''}`}
            text={present ? `on ${reader.label}` : 'lifted'}
          />
        </div>
        <div class="detail">
          {joined(chip ?? arrival?.family ?? facts.info?.family ?? 'Card')} · <span class="uid">{uid}</span>
        </div>
      </header>
      <Badges tag={tag} facts={facts} />
      <Content facts={facts} />
      <div class="actions">
        {opener(
          'Name',
          whyNoNaming(reader.owner) || (arrival?.randomUid === true && 'Its UID changes at every tap.'),
        )}
        {opener('Write', unchangeable)}
        {opener(needsFormat ? 'Format' : 'Erase', unchangeable)}
        {opener(isProtected ? 'Unprotect' : 'Protect', unchangeable)}
        {facts.halfProtected && opener('Unprotect', unchangeable)}
        <SaveDump tag={tag} unless={!hasPages && 'This chip has no pages to dump.'} />
        <CopyButton text={uid}>Copy UID</CopyButton>
      </div>
      {form === 'Name' && list && (
        <EntryForm
          list={list}
          uid={uid}
          provable={
            reader.status.autoKey !== undefined &&
            !facts.info?.config?.signedLinks &&
            (arrival?.authenticated === true || (!hasPages && isProtected))
          }
          noAutoKey={reader.status.autoKey === undefined}
          onClose={() => show()}
        />
      )}
      {ChangeForm && (
        <ChangeForm reader={reader} tag={tag} facts={facts} onDone={onDone} onClose={() => show()} />
      )}
      {facts.info?.config?.signedLinks && <ResetLinks tag={tag} />}
      {hasPages && (
        <Fold class="aside memory" title="Memory map" closed>
          <Memory tag={tag} />
        </Fold>
      )}
    </div>
  );
}

function ResetLinks({ tag: { uid, reader } }: { tag: HeldTag }) {
  const { run, error } = useAction();
  const [reset, setReset] = useState(false);
  return (
    <Fold class="aside" title="Signed links" closed>
      <Hint>
        If signing was switched on again and new links count as replays, forget this tag's last counter. Its
        old links are then good once more.
      </Hint>
      <Button
        onClick={() =>
          run((send) => send(reader.owner, { op: 'resetLinks', uid }).then(() => setReset(true)))
        }
      >
        Forget the counter (resetLinks)
      </Button>
      <Note tone={error ? 'problem' : 'good'}>{error?.message ?? (reset && 'Forgotten.')}</Note>
    </Fold>
  );
}

function Badges({
  tag: { arrival },
  facts: { entry, info, isProtected, halfProtected },
}: {
  tag: HeldTag;
  facts: Facts;
}) {
  const counter = info?.counter ?? arrival?.counter ?? 0;
  const badges: [tone: string, text: string | false | null | undefined][] = [
    ['warning', entry && whyInactive(entry)],
    ['good', arrival?.authenticated && 'Authenticated'],
    ['warning', entry?.requireAuth && arrival?.authenticated === false && 'Not authenticated'],
    ['problem', (arrival ?? info)?.originality === 'invalid' && 'Not genuine'],
    ['warning', halfProtected && 'Half protected: protect or unprotect it'],
    ['', isProtected && 'Protected'],
    ['', info?.readOnly && 'Read-only'],
    ['', counter > 0 && `Tap ${counter}`],
    ...(entry?.groups ?? []).map((group): [string, string] => ['group', group]),
  ];
  return (
    <div class="badges">
      {badges.map(([tone, text]) => text && <Line key={tone + text} class={`badge ${tone}`} text={text} />)}
    </div>
  );
}

function Content({ facts: { records, error, outdated } }: { facts: Facts }) {
  const empty = records?.every(({ type }) => type === 'empty');
  const locked = error?.code === 'AUTH_REQUIRED' && 'Reading it needs its key.';
  return (
    <div class="content">
      {outdated ? (
        <Hint>It has been changed. Tap it again to see what it holds.</Hint>
      ) : records && !empty ? (
        <dl>
          {records.map(describeRecord).map(([kind, gist]) => [<dt>{kind}</dt>, <dd dir="auto">{gist}</dd>])}
        </dl>
      ) : (
        <Hint>
          {empty ? 'Empty' : locked || (error?.message ?? (records === null ? 'Not readable' : 'Reading…'))}
        </Hint>
      )}
    </div>
  );
}
