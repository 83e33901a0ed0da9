// The link by which Home Assistant's phone apps name a tag.
import type { NdefRecord } from './records.js';

export const HOME_ASSISTANT_TAG_URL = 'https://www.home-assistant.io/tag/';

/** The id in the first such link, exactly as it is spelt there, since Home Assistant matches ids exactly. */
export function homeAssistantTagId(records: readonly NdefRecord[]): string | undefined {
  return records
    .map((record) => (record.type === 'url' ? record.url : ''))
    .filter((url) => url.startsWith(HOME_ASSISTANT_TAG_URL))
    .map((url) => url.slice(HOME_ASSISTANT_TAG_URL.length))
    .find((id) => id !== '');
}
