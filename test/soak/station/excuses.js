// Every excuse of the station's campaigns, with its ceiling, a little above what a long run shows.
import { excuse } from '../tally.js';

export const READER_AWAY = excuse('the reader was away', 6);
export const LINE_FAULT = excuse('the serial line was recovering', 5);
export const RADIO_FAULT = excuse('radio faults kept the tag from answering', 1);
export const CROWDED = excuse('another tag had the reader', 2);
export const BACK_AT_ONCE = excuse('the same tag came back at once', 5);
export const RESTING = excuse('marked resting, after the reader was away', 0.9);
export const FELL_SILENT = excuse('radio faults silenced the tag for 150 ms', 0.1);
export const LIFTED_EARLY = excuse('the tag was lifted while it was read', 7);
export const READ_DISTURBED = excuse('a fault struck while it was read', 15);
export const PASSWORD_IN_DOUBT = excuse(
  'the password had gone unanswered, and the tag may limit attempts',
  1,
);
export const HARSH_TEAR = excuse('a harsh tear', 1);

/** No fault, but a measure of the judge, with a ceiling of its own. */
export const UNJUDGED = 'taps that would be excused had they never been seen';
export const UNJUDGED_PERCENT = 46;
