// A tag's pages: as a map, and as a file.
import { useState } from 'preact/hooks';
import { fromHex } from '../../daemon/base/bytes.js';
import { type MappedPage, memoryMap, type Role, ROLE_NAMES } from '../../daemon/dumps/memory-map.js';
import type { Send } from '../backend.js';
import { useAction, useQuery } from '../hooks.js';
import { Button, Hint, Note } from '../parts.js';
import type { HeldTag } from '../site.js';

const READABLE: Role[] = ['message', 'mirror', 'data'];

/** For someone who has never seen the datasheet. */
const PLAIN_WORDS: Record<Role, string> = {
  uid: "The tag's serial number, set at the factory.",
  internal: 'The chip keeps this for itself.',
  lock: 'Switches that make pages read-only for ever.',
  cc: 'Tells phones how much the tag can hold.',
  tlv: 'Marks where the content starts and ends.',
  message: 'The content, such as a link or a text.',
  mirror: 'The chip shows its UID or tap count here.',
  free: 'Room for more content.',
  data: 'Bytes that phones do not read as content.',
  config: "The tag's settings.",
  secret: 'It can be set, but never read.',
  unknown: 'Its purpose is not known.',
};

async function readDump(send: Send, { reader, uid }: HeldTag) {
  return (await send(reader, { op: 'dump', uid, timeout: 0 })).data.dump;
}

export function SaveDump({ tag, unless }: { tag: HeldTag; unless: string | false }) {
  const { run, error } = useAction();
  const [incompleteAt, setIncompleteAt] = useState<number>();
  const unread = incompleteAt === tag.reader.revision;
  const save = async (send: Send) => {
    const dump = await readDump(send, tag);
    const file = new Blob([`${JSON.stringify(dump, null, 2)}\n`], { type: 'application/json' });
    const href = URL.createObjectURL(file);
    Object.assign(document.createElement('a'), { href, download: `${tag.uid}.json` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    // PWD and PACK, two pages, are never in a dump.
    setIncompleteAt(dump.pages.filter((page) => page === null).length > 2 ? tag.reader.revision : undefined);
  };
  return (
    <>
      <Button harmless unless={unless || (!tag.present && 'Place the tag first.')} onClick={() => run(save)}>
        Save dump
      </Button>
      <Note tone="problem">{error?.message}</Note>
      <Note tone="warning">
        {unread &&
          'The dump lacks the pages that need the password. Unprotect the tag first to save them all.'}
      </Note>
    </>
  );
}

/** The pages, coloured by what each byte is for. */
export function Memory({ tag }: { tag: HeldTag }) {
  const { data: pages, error } = useQuery(tag.present && String(tag.reader.revision), (send) =>
    readDump(send, tag).then(memoryMap),
  );
  const [spot, setSpot] = useState<{ page: number; byte?: number }>();
  if (error) return <Note tone="problem">{error.message}</Note>;
  if (!pages) return <Hint>{tag.present ? 'Reading…' : 'Place the tag to see its pages.'}</Hint>;
  return (
    <>
      <Legend pages={pages} />
      <div class="pages" onKeyDown={moveFocus}>
        {pages.map(({ page, hex, bytes, locked, protected: needsPassword }) => (
          <div
            key={page}
            class={`page ${needsPassword ? 'protected' : ''} ${locked ? 'locked' : ''}`}
            data-page={page}
            tabIndex={page === (spot?.page ?? 0) ? 0 : -1}
            onFocus={() => setSpot({ page })}
            onMouseEnter={() => setSpot({ page })}
          >
            <span class="number">{page}</span>
            {bytes.map(({ role }, byte) => (
              <span key={byte} class={`byte role-${role}`} onMouseMove={() => setSpot({ page, byte })}>
                {hex?.slice(2 * byte, 2 * byte + 2) ?? '··'}
              </span>
            ))}
          </div>
        ))}
      </div>
      <div class="explanation" aria-live="polite">
        <Explanation page={spot && pages[spot.page]} byte={spot?.byte} />
      </div>
    </>
  );
}

/** Only what this tag has. */
function Legend({ pages }: { pages: MappedPage[] }) {
  const roles = new Set(pages.flatMap(({ bytes }) => bytes.map(({ role }) => role)));
  const entries = [...roles].map((role) => [`role-${role}`, ROLE_NAMES[role]]);
  if (pages.some((page) => page.locked)) entries.push(['locked', 'Locked']);
  if (pages.some((page) => page.protected)) entries.push(['protected', 'Needs the password']);
  return (
    <div class="legend">
      {entries.map(([look = '', name]) => (
        <span key={look}>
          <i class={`swatch ${look}`} />
          {name}
        </span>
      ))}
    </div>
  );
}

function Explanation({ page, byte }: { page?: MappedPage; byte?: number }) {
  if (!page) return <Hint>Point at a page to have it explained.</Hint>;
  const { role, text } = page.bytes[byte ?? 0] ?? { role: 'unknown', text: page.text };
  const readable = page.bytes.some((each) => READABLE.includes(each.role)) && page.hex;
  return (
    <>
      <b>Page {page.page}</b> {page.text}
      <Hint>{PLAIN_WORDS[role]}</Hint>
      <Hint>{byte !== undefined && text !== page.text && `Byte ${byte}: ${text}`}</Hint>
      <Hint>
        {readable && `As text: ${String.fromCharCode(...fromHex(readable)).replace(/[^ -~]/g, '·')}`}
      </Hint>
    </>
  );
}

function moveFocus(event: KeyboardEvent): void {
  const { previousElementSibling: previous, nextElementSibling: next } = event.target as HTMLElement;
  const moves: Partial<Record<string, Element | null>> = { ArrowUp: previous, ArrowDown: next };
  const target = moves[event.key];
  if (!(target instanceof HTMLElement)) return;
  event.preventDefault();
  target.focus();
}
