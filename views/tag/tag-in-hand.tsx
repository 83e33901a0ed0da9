// The first section: the tag in hand, what waits for one, and what can be done to the next.
import { useEffect, useState } from 'preact/hooks';
import { useBackend, WAIT_FOR_TAG_MS } from '../backend.js';
import { EntryForm } from '../entry-form.js';
import { useAction } from '../hooks.js';
import { whyNoNaming } from '../named-tags.js';
import { Button, Hint, Note, Select } from '../parts.js';
import { whyOffline } from '../readers.js';
import { type HeldTag, heldTag, heldTags, type Reader, type Site } from '../site.js';
import { type Done, whyNoChange } from './change-form.js';
import { TagCard } from './tag-card.js';
import { WriteForm } from './write-form.js';

/** The news of a tap may reach us just after the result of the change that was made in it. */
const SAME_TAP_MS = 1000;

export function TagInHand({ site }: { site: Site }) {
  const tags = heldTags(site.readers);
  const newest = tags[0]?.arrival?.id ?? '';
  // A choice holds until the next tap. An open form holds its tag, whoever taps meanwhile.
  const [chosen, choose] = useState<{ key: string; newest: string }>();
  const [pinned, pin] = useState<HeldTag>();
  const [done, setDone] = useState<Done>();
  useEffect(() => setDone((old) => (old && Date.now() - old.atMs < SAME_TAP_MS ? old : undefined)), [newest]);
  const pinnedReader = site.readers.find(({ key }) => key === pinned?.reader.key);
  const tag =
    pinned && pinnedReader
      ? heldTag(pinnedReader, pinned.uid)
      : (tags.find(({ key }) => key === chosen?.key && newest === chosen.newest) ?? tags[0]);
  const choices = tags.map(
    ({ key, uid, reader, arrival }) => [key, `${arrival?.tag?.name ?? uid} on ${reader.label}`] as const,
  );

  return (
    <section class="section in-hand stack" aria-label="The tag in hand">
      {tags.length > 1 && tag && !pinned && (
        <Select label="Tag" value={tag.key} choices={choices} onChange={(key) => choose({ key, newest })} />
      )}
      {tag ? (
        <TagCard key={tag.key} tag={tag} onForm={(open) => pin(open ? tag : undefined)} onDone={setDone} />
      ) : (
        <NoTag site={site} />
      )}
      {done && done.uid === tag?.uid && (
        <>
          <Note tone="good">{done.text}</Note>
          {done.warnings?.map((warning) => (
            <Note key={warning} tone="warning">
              {warning}
            </Note>
          ))}
        </>
      )}
      {!pinned && <NextTag readers={site.readers.filter(({ online }) => online)} onDone={setDone} />}
      {site.readers.map((reader) => (
        <Waiting key={reader.key} reader={reader} />
      ))}
    </section>
  );
}

function NoTag({ site: { readers, connecting, simulators } }: { site: Site }) {
  const { advice } = useBackend();
  const [first] = readers;
  const [title, hint] = readers.some(({ online }) => online)
    ? ['Hold a tag to the reader', simulators.length > 0 && 'Or click one in the simulator below.']
    : first
      ? ['No reader is online', whyOffline(first)]
      : connecting
        ? ['Connecting…']
        : ['No reader yet', advice.noReader];
  return (
    <div class="card no-tag">
      <svg viewBox="0 0 24 24" aria-hidden="true">
        <path d="M5 9.5a5 5 0 0 1 0 5M9 7a10 10 0 0 1 0 10M13 5a14 14 0 0 1 0 14M17 3a18 18 0 0 1 0 18" />
      </svg>
      <h2>{title}</h2>
      <Hint>{hint}</Hint>
    </div>
  );
}

/** Taps that these wait for are marked `claimed`, so they set off no automation. */
function NextTag({ readers, onDone }: { readers: Reader[]; onDone: (done?: Done) => void }) {
  const [chosen, choose] = useState<string>();
  const [form, setForm] = useState<'write' | { uid: string }>();
  const { run, error } = useAction();
  const reader = readers.find(({ key }) => key === chosen) ?? readers[0];
  if (!reader) return null;
  const { list } = reader.owner;
  const close = () => setForm(undefined);
  const identify = () =>
    run(async (send) => {
      close();
      const { data } = await send(reader, { op: 'identify', nextTap: true, timeout: WAIT_FOR_TAG_MS });
      if (data.randomUid)
        throw new Error('That is a phone, or a card with a random UID. It cannot be named.');
      setForm({ uid: data.uid });
    });
  return (
    <>
      {readers.length > 1 && (
        <Select
          label="Next tag on"
          value={reader.key}
          choices={readers.map(({ key, label }) => [key, label])}
          onChange={choose}
        />
      )}
      <div class="buttons next">
        <Button class="quiet" unless={whyNoNaming(reader.owner)} onClick={identify}>
          Name the next tag
        </Button>
        <Button
          class="quiet"
          aria-expanded={form === 'write'}
          unless={whyNoChange(reader) || (reader.status.tags.length > 0 && 'Lift the tag first.')}
          onClick={() => setForm(form === 'write' ? undefined : 'write')}
        >
          Write the next tag
        </Button>
      </div>
      <Note tone="problem">{error?.code !== 'CANCELLED' && error?.message}</Note>
      {form === 'write' && <WriteForm reader={reader} onDone={onDone} onClose={close} />}
      {typeof form === 'object' && list && <EntryForm list={list} uid={form.uid} onClose={close} />}
    </>
  );
}

const PURPOSES: Partial<Record<string, string>> = { identify: 'name', diagnose: 'check' };

/** Anyone's commands: a flow's or the command line's as well as ours. */
function Waiting({ reader }: { reader: Reader }) {
  const { run, error } = useAction();
  const { commands = [], waiting = 0 } = reader.status;
  const [first] = commands;
  if (!reader.owner.online || !first) return null;
  const cancel = waiting > 1 ? { all: true } : { target: first.id };
  return (
    <div
      class={`note waiting row ${commands.some(({ changes }) => changes) ? 'warning' : 'busy'}`}
      role="status"
    >
      <span class="grow">
        {error?.message ??
          `Waiting on ${reader.label} for a tag: ${PURPOSES[first.op] ?? first.op}${waiting > 1 ? `, and ${waiting - 1} more` : ''}`}
      </span>
      <Button onClick={() => run((send) => send(reader, { op: 'cancel', ...cancel }))}>
        {waiting > 1 ? 'Cancel all' : 'Cancel'}
      </Button>
    </div>
  );
}
