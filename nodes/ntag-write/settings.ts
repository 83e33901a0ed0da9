import { CHANGE_DEFAULTS, OPERATION_DEFAULTS } from '../shared/settings.js';
import type { RecordEntry } from '../../daemon/panel/record-kinds.js';

export const DEFAULTS = {
  ...OPERATION_DEFAULTS,
  ...CHANGE_DEFAULTS,
  action: 'write',
  /** Blank means the builder if there are records, and else the message. */
  source: '',
  content: 'payload',
  contentType: 'msg',
  records: [] as RecordEntry[],
  mirror: false,
  /** Refuse the current time as content. Without this, it is written with a warning. */
  refuseTimestamp: false,
  /** What a restore brings back beside the user memory. */
  includeConfig: false,
  includeLocks: false,
  /** The first page of `writePages`. */
  page: '',
  pageType: 'num',
};
export type WriteSettings = typeof DEFAULTS;

export const WIFI_PASSWORD = 'wifiPassword';

export function sourceOf({ source, records }: WriteSettings): string {
  return source || (records.length > 0 ? 'builder' : 'message');
}
