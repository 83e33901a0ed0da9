export const DEFAULTS = {
  name: '',
  bridge: '',
  reader: '',
  /** `message` takes the rows from `rows`, and `file` reads the CSV or workbook at `file`. */
  source: 'message',
  rows: 'payload',
  rowsType: 'msg',
  file: '',
  fileType: 'str',
  encoding: '',
  sheet: '',
  /** What `template` is: `url`, `text` or `records`. */
  content: 'url',
  template: '{{url}}',
  templateType: 'str',
  mirror: false,
  /** Templates for each tag's entry in the list of named tags. */
  tagName: '',
  tagGroups: '',
  tagValue: '',
  protect: '',
  access: 'write',
  lock: false,
  confirm: false,
  key: '',
  chip: '',
  onlyBlank: false,
  onlyGenuine: false,
  batch: '',
  batchType: 'str',
  dryRun: false,
};
export type ProvisionSettings = typeof DEFAULTS;
