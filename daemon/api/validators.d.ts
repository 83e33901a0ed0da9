// The types of what scripts/build-validators.js compiles from the schemas.
import type { FieldCommand, ReaderCommand } from './commands.js';
import type { ConfigFile } from './config.js';
import type { Validator } from './validation-errors.js';
import type { NdefRecord } from './records.js';
import type { SimCommand } from './sim.js';
import type { DumpInput } from './tag.js';
import type { TagsCommand } from './tags.js';

export const isReaderCommand: Validator<ReaderCommand>;
export const isFieldCommand: Validator<FieldCommand>;
export const isSimCommand: Validator<SimCommand>;
export const isTagsCommand: Validator<TagsCommand>;
export const isNdefRecord: Validator<NdefRecord>;
export const isDump: Validator<DumpInput>;
export const isConfigFile: Validator<ConfigFile>;
