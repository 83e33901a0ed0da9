// What is probably a mistake in records that can be written. The editor and the web page run this too.
import { hasScheme, normalLink } from './links.js';
import type { NdefRecord, RecordOf } from './records.js';

const MIN_WPA_PASSPHRASE = 8;
/** What Home Assistant's and JavaScript's templates give for a value that is missing. */
const NO_VALUE = /^(unknown|unavailable|undefined|null|None|NaN|\[object Object\])$/;

/** The `warnings` of a result. None quotes a value, since it may be a password. */
export function recordWarnings(records: readonly NdefRecord[]): string[] {
  return [...new Set(records.flatMap(warningsOf))];
}

/** The same for a command: a `write`, or the writes among its steps. */
export function commandWarnings(command: object): string[] {
  const {
    records = [],
    steps = [],
    mirror,
  } = command as { records?: NdefRecord[]; steps?: object[]; mirror?: boolean };
  const [placeholder] = mirror ? [] : (/\{(uid|counter|sun)\}/.exec(JSON.stringify(records)) ?? []);
  const unfilled = placeholder ? [`The mirror is not asked for, so ${placeholder} is written as it is.`] : [];
  return [...new Set([...recordWarnings(records), ...unfilled, ...steps.flatMap(commandWarnings)])];
}

function warningsOf(record: NdefRecord): string[] {
  if (record.type === 'handover') return record.carriers.flatMap(warningsOf);
  if (record.type === 'url' || record.type === 'smartPoster') return linkWarnings(record.url);
  if (
    record.type === 'raw' &&
    record.tnf === 0 &&
    [record.typeHex, record.hex, record.id, record.idHex].some(Boolean)
  ) {
    return ['A record of tnf 0 must be empty, or Android refuses the whole message. Give another tnf.'];
  }
  return record.type === 'wifi' ? wifiWarnings(record) : [];
}

function linkWarnings(typed: string): string[] {
  const link = normalLink(typed);
  const escapedSpaces = (text: string) => text.split('%20').length;
  if (NO_VALUE.test(link))
    return ['The link is what a template gives for a missing value. Check where it comes from.'];
  return [
    !hasScheme(link) && 'The link has no scheme, so a phone will not open it. Start it with https://.',
    escapedSpaces(link) > escapedSpaces(typed) && 'The link holds spaces, which are written as %20.',
  ].filter((warning) => warning !== false);
}

function wifiWarnings({
  password = '',
  auth = password === '' ? 'open' : 'wpa2',
}: RecordOf<'wifi'>): string[] {
  if (auth === 'open' && password !== '') {
    return ['The Wi-Fi network is marked open, so a phone will not use its password. Leave out "auth".'];
  }
  if (!['wpa', 'wpa2', 'wpa/wpa2'].includes(auth)) return [];
  if (password === '') {
    return [
      'The Wi-Fi password is empty, so a phone cannot join this WPA network. Give it, or mark the network open.',
    ];
  }
  return new TextEncoder().encode(password).length < MIN_WPA_PASSPHRASE
    ? [`The Wi-Fi password is under ${MIN_WPA_PASSPHRASE} characters, which WPA does not allow. Check it.`]
    : [];
}
