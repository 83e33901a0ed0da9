import type { ArrivedEvent } from '../../api/events.js';
import { homeAssistantTagId } from '../../api/home-assistant.js';
import type { HomeAssistantSettings } from './settings.js';

type UidFormat = HomeAssistantSettings['uidFormat'];

/** A sensor's state holds 255 characters, and Home Assistant ignores a blank id. */
const USABLE_ID = /^(?!\s*$)\P{Cc}{1,255}$/u;

const SPELLINGS: Record<UidFormat, (uid: string) => string> = {
  dashes: (uid) => uid.replace(/..(?!$)/g, '$&-'),
  colons: (uid) => uid.replace(/..(?!$)/g, '$&:'),
  upper: (uid) => uid,
  lower: (uid) => uid.toLowerCase(),
};

/** The id that this arrival is a scan of. Undefined if it must not fire an automation. */
export function scannedId(event: ArrivedEvent, uidFormat: UidFormat, decode = false): string | undefined {
  const { delayed, resting, claimed, randomUid, ndefError } = event;
  // A tag that left in mid-read may hold an id, and one tag must not have two.
  if ([delayed, resting, claimed, randomUid].includes(true) || ndefError?.code === 'TAG_LOST')
    return undefined;
  const spelt = homeAssistantTagId(event.ndef ?? []);
  const written = decode && spelt !== undefined ? percentDecoded(spelt) : spelt;
  return written !== undefined && USABLE_ID.test(written) ? written : SPELLINGS[uidFormat](event.uid);
}

/** An id whose escapes are not UTF-8 was never encoded, so it stays as it is. */
function percentDecoded(id: string): string {
  try {
    return decodeURIComponent(id);
  } catch {
    return id;
  }
}
