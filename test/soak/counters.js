/** What the campaigns with taps count. docs/reliability.md defines each. */
export const TAP_COUNTERS = [
  'taps lost',
  'taps doubled',
  'commands with no result',
  'commands run twice',
  'false successes',
  'false failures',
  'ruined tags',
  'passwords tried too often',
  'memory growth',
  'handle growth',
];
