// What is known of the tag in hand, kept current.
import { useRef } from 'preact/hooks';
import type { NdefRecord } from '../../daemon/api/records.js';
import type { ChipName, TagInfo } from '../../daemon/api/tag.js';
import type { TagEntry } from '../../daemon/api/tags.js';
import { type ErrorInfo, hasCode, NtagError } from '../../daemon/base/errors.js';
import { useQuery } from '../hooks.js';
import type { HeldTag } from '../site.js';

/** The flows that a tap starts get the reader first, and a brief tap is not read again at all. */
const HEAD_START_MS = 400;

interface Content {
  records?: NdefRecord[] | null;
  error?: ErrorInfo | NtagError;
}

export interface Facts extends Content {
  chip?: ChipName | null;
  info?: TagInfo;
  entry?: Omit<TagEntry, 'uid'> | null;
  /** The tag may have been written since `records` were read. */
  outdated: boolean;
  isProtected: boolean;
  /** Protecting or unprotecting an NTAG 424 was cut off, and either finishes the job. */
  halfProtected: boolean;
}

export function useFacts({ uid, reader, present, arrival }: HeldTag): Facts {
  const { revision, owner } = reader;
  // With no key this spends no password attempt, and with a UID and no time to wait it never meets the next tag.
  const { data: read, error: failure } = useQuery(
    present && String(revision),
    async (send) => {
      const info = await send(reader, { op: 'info', uid, timeout: 0 }).catch(() => undefined);
      const content: Content = await send(reader, { op: 'read', uid, timeout: 0 }).then(
        ({ data }) => data,
        (error: unknown) => {
          // A read that was cut off says nothing of the content.
          if (hasCode(error, 'NO_TAG', 'TAG_LOST')) throw error;
          return { error: NtagError.from(error) };
        },
      );
      return { revision, info: info?.data, ...content };
    },
    HEAD_START_MS,
  );
  const { list } = owner;
  const { data: entry } = useQuery(list && String(list.status.revision), async (send) =>
    list ? ((await send(list, { op: 'list', uid })).data.tags[0] ?? null) : null,
  );

  // The revision is the reader's, so it says something of this tag only until the tag is lifted.
  const lastRevision = useRef(revision);
  if (present) lastRevision.current = revision;

  const heard = arrival && { revision: arrival.revision, records: arrival.ndef, error: arrival.ndefError };
  // In the same tap, autoKey may have opened the tag for the event and not for us.
  const heardMore = heard?.revision === read?.revision && read?.error?.code === 'AUTH_REQUIRED';
  const content = heard && (!read || heard.revision > read.revision || heardMore) ? heard : read;
  const info = read?.info;
  return {
    records: content?.records,
    error: content ? content.error : failure,
    outdated: !present && content !== undefined && content.revision < lastRevision.current,
    chip: arrival ? arrival.chip : info?.chip,
    info,
    entry: entry === undefined ? arrival?.tag : entry,
    halfProtected: info?.config?.protected === false && Boolean(info.config.keyVersions?.some(Boolean)),
    isProtected: isProtected(info) || content?.error?.code === 'AUTH_REQUIRED',
  };
}

function isProtected(info: TagInfo | undefined): boolean {
  if (!info?.chip) return false;
  // Settings that cannot be read are behind the password.
  return !info.config || (info.config.protected ?? info.config.protectFrom !== null);
}
