import { useState } from 'preact/hooks';
import type { ListedTag } from '../daemon/api/tags.js';
import { EntryForm } from './entry-form.js';
import { useAction, useQuery } from './hooks.js';
import { Button, Hint, Line, Note } from './parts.js';
import type { Bridge, TagList } from './site.js';
import { joined, shortTime, whyInactive } from './summary.js';

const PAGE_LENGTH = 20;
const TYPING_PAUSE_MS = 150;

/** Why a bridge's tags cannot be named from here, if they cannot. */
export function whyNoNaming({ list }: Bridge): string | false {
  if (!list) return 'This bridge keeps no named tags, or its broker does not let us see them.';
  return (
    list.status.from !== undefined && `This list is a copy. Change it on the bridge "${list.status.from}".`
  );
}

export function NamedTags({ bridge }: { bridge: Bridge }) {
  const { list } = bridge;
  return list ? <Entries bridge={bridge} list={list} /> : <Hint>{whyNoNaming(bridge)}</Hint>;
}

function Entries({ bridge, list }: { bridge: Bridge; list: TagList }) {
  const [search, setSearch] = useState('');
  const [limit, setLimit] = useState(PAGE_LENGTH);
  const { data, error } = useQuery(
    JSON.stringify([list.status.revision, bridge.taps[0]?.id, search, limit]),
    (send) => send(list, { op: 'list', search: search.trim() || undefined, limit }),
    search ? TYPING_PAUSE_MS : 0,
  );
  const { tags = [], total = 0 } = data?.data ?? {};
  return (
    <>
      <Note tone="problem">{error?.message ?? list.status.error}</Note>
      <Hint>{whyNoNaming(bridge)}</Hint>
      {list.status.count === 0 ? (
        <Hint>None yet. Tap a tag, then choose Name.</Hint>
      ) : (
        <input
          type="search"
          aria-label="Search"
          placeholder="Search by name, group or UID"
          value={search}
          onInput={({ currentTarget }) => setSearch(currentTarget.value)}
        />
      )}
      {data && list.status.count > 0 && search && total === 0 && <Hint>No tag matches.</Hint>}
      <ul class="rows">
        {tags.map((tag) => (
          <Entry key={tag.uid} tag={tag} list={list} locked={whyNoNaming(bridge)} />
        ))}
      </ul>
      {total > tags.length && (
        <Button harmless class="quiet" onClick={() => setLimit(limit * 2)}>
          Show more ({(total - tags.length).toLocaleString()} left)
        </Button>
      )}
    </>
  );
}

function Entry({ tag, list, locked }: { tag: ListedTag; list: TagList; locked: string | false }) {
  const [editing, setEditing] = useState(false);
  const { run, error } = useAction();
  const { uid, name = uid, enabled, groups, lastSeen } = tag;
  const inactive = whyInactive(tag);
  return (
    <li class={inactive && 'inactive'}>
      <div class="row">
        <Button
          class="plain grow"
          aria-label={`Edit ${name}`}
          aria-expanded={editing}
          unless={locked}
          onClick={() => setEditing(!editing)}
        >
          <span class="row">
            <Line class="name" text={name} />
            {inactive && <span class="badge warning">{inactive}</span>}
          </span>
          <Line
            class="detail"
            text={joined(groups.join(', '), lastSeen ? `seen ${shortTime(lastSeen)}` : 'not seen yet', uid)}
          />
        </Button>
        <Button
          class="switch"
          role="switch"
          aria-label={name}
          aria-checked={enabled}
          title={enabled ? 'Switch off' : 'Switch on'}
          unless={locked}
          onClick={() => run((send) => send(list, { op: 'set', uid, enabled: !enabled }))}
        />
      </div>
      <Note tone="problem">{error?.message}</Note>
      {editing && <EntryForm list={list} uid={uid} onClose={() => setEditing(false)} />}
    </li>
  );
}
