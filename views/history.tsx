import { useState } from 'preact/hooks';
import type { TapRecord } from '../daemon/api/tags.js';
import type { Tap } from '../daemon/panel/protocol.js';
import { EntryForm } from './entry-form.js';
import { useQuery } from './hooks.js';
import { whyNoNaming } from './named-tags.js';
import { Button, Hint, Line, Note } from './parts.js';
import type { Bridge } from './site.js';
import { describeRecord, joined, shortTime } from './summary.js';

const PAGE_LENGTH = 8;

interface Row {
  /** It sorts by time, and is the same for a tap that is both stored and heard. */
  key: string;
  time: string;
  title: string;
  detail: string;
  /** Missing where there is nothing to name. */
  uid?: string;
}

/** The bridge's stored taps, joined with the ones heard live, which also have their content and the detectors'. */
export function History({ bridge }: { bridge: Bridge }) {
  const { list, taps } = bridge;
  const [limit, setLimit] = useState(PAGE_LENGTH);
  const [naming, setNaming] = useState<string>();
  const { data, error } = useQuery(
    list && JSON.stringify([list.status.revision, taps[0]?.id, limit]),
    async (send) => {
      const stored = (await send(bridge, { op: 'history', limit: limit + 1 })).data.taps;
      // A tag is tapped first and named afterwards, so its latest taps show the name that it has been given since.
      const unnamed = new Set(
        stored.slice(0, PAGE_LENGTH).flatMap(({ uid, name }) => (name === null ? [uid] : [])),
      );
      const found = await Promise.all([...unnamed].map((uid) => send(bridge, { op: 'list', uid })));
      const names = new Map(found.flatMap(({ data }) => data.tags).map(({ uid, name }) => [uid, name]));
      return { stored, names };
    },
  );
  const all = [...(data?.stored ?? []).map(storedRow), ...taps.map(heardRow)];
  const rows = [...new Map(all.map((row) => [row.key, row]))].sort(([a], [b]) => b.localeCompare(a));
  return (
    <>
      <Note tone="problem">{error?.message}</Note>
      {rows.length === 0 && <Hint>No taps yet.</Hint>}
      {list && naming && (
        <EntryForm key={naming} list={list} uid={naming} onClose={() => setNaming(undefined)} />
      )}
      <ul class="rows">
        {rows.slice(0, limit).map(([key, { time, title, detail, uid }]) => {
          const lines = [
            <span class="row" key="title">
              <Line class="name grow" text={(title === uid && data?.names.get(uid)) || title} />
              <time class="detail" dateTime={time}>
                {shortTime(time)}
              </time>
            </span>,
            <Line key="detail" class="detail" text={detail} />,
          ];
          return (
            <li key={key} class="row">
              {uid && !whyNoNaming(bridge) ? (
                <Button class="plain grow" onClick={() => setNaming(uid)}>
                  {lines}
                </Button>
              ) : (
                <div class="plain grow">{lines}</div>
              )}
            </li>
          );
        })}
      </ul>
      {rows.length > limit && (
        <Button harmless class="quiet" onClick={() => setLimit(limit * 4)}>
          Show more
        </Button>
      )}
    </>
  );
}

function storedRow({ time, reader, uid, name, inactive }: TapRecord): Row {
  return {
    key: `${time} ${reader} ${uid}`,
    time,
    uid,
    title: name ?? uid,
    detail: joined(reader, inactive && 'not active'),
  };
}

function heardRow(tap: Tap): Row {
  const { time } = tap;
  if (tap.event === 'field-off') {
    const detail = joined(tap.detector, `field for ${Math.round(tap.duration)} ms`);
    return { key: `${time} ${tap.detector}`, time, title: 'A phone or reader came near', detail };
  }
  const { uid, tag, reader, ndef, counter, originality } = tap;
  const detail = joined(
    reader,
    tag?.active === false && 'not active',
    tap.authenticated && 'authenticated',
    originality === 'invalid' && 'not genuine',
    counter !== null && `tap ${counter}`,
    tap.delayed && 'delayed',
    ndef?.map((record) => describeRecord(record)[1]).join(', '),
  );
  return {
    ...storedRow({ time, reader, uid, name: tag?.name ?? null }),
    detail,
    ...(tap.randomUid && { uid: undefined }),
  };
}
