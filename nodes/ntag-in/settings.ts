import { isBlank } from '../shared/properties.js';
import { LISTENER_DEFAULTS } from '../shared/settings.js';

/** The UID decides. The name is for the editor to show, so renaming a tag neither lets it in nor locks it out. */
export interface PickedTag {
  uid: string;
  name?: string;
}

export const DEFAULTS = {
  ...LISTENER_DEFAULTS,
  reader: '',
  events: 'arrived',
  /** `any`, `known`, `groups`, `picked` or `uids`. Blank means `uids` if there are some, and else `any`. */
  tags: '',
  groups: [] as string[],
  picked: [] as PickedTag[],
  uids: '',
  uidsType: 'str',
  output: 'event',
  /** The second is for the tags that do not pass. */
  outputs: 1,
  chip: '',
  contentMatch: 'any',
  content: '',
  contentType: 'str',
  originality: '',
  cooldown: '0',
  cooldownType: 'num',
  skipClaimed: false,
};
export type InSettings = typeof DEFAULTS;

export function tagsOf({ tags, uids, uidsType }: InSettings): string {
  return tags || (uidsType === 'str' && isBlank(uids) ? 'any' : 'uids');
}
