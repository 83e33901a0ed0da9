// Every excuse of the station's campaigns, with its ceiling: about one and a half times what a long run shows.
import { excuse } from '../tally.js';

export const READER_AWAY = excuse('the reader was away', 9);
export const LINE_FAULT = excuse('the serial line was recovering', 9);
export const RADIO_FAULT = excuse('radio faults kept the tag from answering', 9);
export const CROWDED = excuse('another tag had the reader', 9);
export const BACK_AT_ONCE = excuse('the same tag came back at once', 9);
export const RESTING = excuse('marked resting, after the reader was away', 9);
export const FELL_SILENT = excuse('radio faults silenced the tag for 150 ms', 9);
export const LIFTED_EARLY = excuse('the tag was lifted while it was read', 19);
export const READ_DISTURBED = excuse('a fault struck while it was read', 19);
export const PASSWORD_IN_DOUBT = excuse(
  'the password had gone unanswered, and the tag may limit attempts',
  9,
);
export const HARSH_TEAR = excuse('a harsh tear', 9);

/** No fault, but a measure of the judge, with a ceiling of its own. */
export const UNJUDGED = 'taps that would be excused had they never been seen';
export const UNJUDGED_PERCENT = 50;
