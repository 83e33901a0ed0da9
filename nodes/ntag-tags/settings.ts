/** A blank field of an entry is left as the list has it. */
export const DEFAULTS = {
  name: '',
  bridge: '',
  /** The bridge whose list it is. Blank means the one in `msg.ntag`, or the only one. */
  list: '',
  action: 'set',
  uid: 'ntag.uid',
  uidType: 'msg',
  /** `dialog` takes the fields below, and `message` takes `entry`. */
  source: 'dialog',
  entry: 'payload',
  entryType: 'msg',
  tagName: '',
  tagNameType: 'str',
  groups: '',
  groupsType: 'str',
  value: '',
  valueType: 'str',
  expires: '',
  expiresType: 'str',
  enabled: '',
  requireAuth: '',
  search: '',
  searchType: 'str',
  limit: '100',
  limitType: 'num',
};
export type TagsSettings = typeof DEFAULTS;
