// What `import … from 'ntag2mqtt'` gives. Every name here is a promise: add with care, and never take away.
export { Client } from './client.js';
export { NtagError } from '../base/errors.js';

export type { ClientEvents, ClientOptions, Command, ResultOf, SendOptions, TagsResultOf } from './types.js';
export type { FieldCommand, ReaderCommand } from '../api/commands.js';
export type { TlsOptions } from './connection.js';
export type { BridgeEntry, DeviceEntry, Directory, TagListEntry } from './directory.js';
export type { ErrorCode, ErrorInfo } from '../base/errors.js';
export type { ArrivedEvent, FieldEvent, LeftEvent, TagEvent } from '../api/events.js';
export type { NdefRecord } from '../api/records.js';
export type { Result } from '../api/results.js';
export type { SimCommand, SimStatus } from '../api/sim.js';
export type { BridgeStatus, FieldStatus, ReaderStatus } from '../api/status.js';
export type { ChipName, Dump, TagConfig, TagInfo } from '../api/tag.js';
export type {
  ListedTag,
  TagEntry,
  TagsCommand,
  TagsEvent,
  TagsStatus,
  TappedTag,
  TapRecord,
} from '../api/tags.js';
export type { DeviceAddress } from '../api/topics.js';
