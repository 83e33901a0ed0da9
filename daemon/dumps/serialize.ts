// A dump → a file of any format, with word of whatever that format could not hold.
import { chipByName } from '../ntag/chips.js';
import type { FormatName } from './format-names.js';
import { writeProxmarkBinary, writeRaw } from './formats/binary.js';
import { writeEml } from './formats/eml.js';
import { writeFlipper } from './formats/flipper.js';
import { writeJson } from './formats/json.js';
import { writeProxmarkJson } from './formats/proxmark-json.js';
import { losses } from './losses.js';
import type { DumpSource, Pages } from './saved.js';
import { pagesWithSecrets } from './secrets.js';

const WRITERS: Record<FormatName, (source: DumpSource, pages: Pages) => string | Uint8Array> = {
  json: writeJson,
  flipper: writeFlipper,
  'proxmark-json': ({ dump }, pages) => writeProxmarkJson(dump, pages),
  'proxmark-bin': ({ dump }, pages) => writeProxmarkBinary(dump, pages),
  'proxmark-eml': ({ dump }, pages) => writeEml(dump, pages),
  raw: (_, pages) => writeRaw(pages),
};

export interface Serialized {
  bytes: Uint8Array;
  /** What the file lacks, or holds in place of what was not read. */
  notes: string[];
  /** It holds a password other than the factory's. */
  secret: boolean;
}

export function serializeDump(source: DumpSource, format: FormatName): Serialized {
  const content = WRITERS[format](source, pagesWithSecrets(source, chipByName(source.dump.chip)));
  const bytes = typeof content === 'string' ? new TextEncoder().encode(content) : content;
  const hasOwnSecret = [...(source.secrets?.values() ?? [])].some((hex) => !/^(F+|0+)$/.test(hex));
  return { bytes, notes: losses(source, bytes, format), secret: hasOwnSecret && format !== 'json' };
}
