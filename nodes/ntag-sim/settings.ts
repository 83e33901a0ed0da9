export const DEFAULTS = {
  name: '',
  bridge: '',
  reader: '',
  action: 'tap',
  chip: '',
  /** A copy of that NTAG424 without its keys. */
  clone: false,
  uid: '',
  uidType: 'str',
  content: '',
  contentType: 'str',
  duration: '',
  durationType: 'num',
};
export type SimSettings = typeof DEFAULTS;

export const MAX_DURATION_MS = 60_000;

/** What each action is called on the node, while it runs, and when it is done. */
export const ACTIONS = {
  tap: { label: 'tap a tag', during: 'tapping', done: 'tapped' },
  place: { label: 'place a tag', during: 'placing', done: 'placed' },
  lift: { label: 'lift tags', during: 'lifting', done: 'lifted' },
  wave: { label: 'wave a phone', during: 'waving', done: 'waved at' },
};
