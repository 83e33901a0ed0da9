// A dump → a file of any format, with word of whatever that format could not hold.
import { fromHex } from '../base/bytes.js';
import { chipByName } from '../ntag/chips.js';
import type { WrittenFormat } from './format-names.js';
import { writeProxmarkBinary, writeRaw } from './formats/binary.js';
import { writeEml } from './formats/eml.js';
import { writeFlipper } from './formats/flipper.js';
import { writeJson } from './formats/json.js';
import { writeProxmarkJson } from './formats/proxmark-json.js';
import { losses } from './losses.js';
import type { DumpSource, Pages } from './saved.js';
import { configIn, pagesWithSecrets } from './pages.js';

const WRITERS: Record<WrittenFormat, (source: DumpSource, pages: Pages) => string | Uint8Array> = {
  json: writeJson,
  flipper: writeFlipper,
  'proxmark-json': ({ dump }, pages) => writeProxmarkJson(dump, pages),
  'proxmark-bin': ({ dump }, pages) => writeProxmarkBinary(dump, pages),
  'proxmark-eml': ({ dump }, pages) => writeEml(dump, pages),
  raw: (_, pages) => writeRaw(pages),
};

/** Its media type, its key attribute (1027) even in a half overwritten record, or the text of its QR code. */
// eslint-disable-next-line no-control-regex
const WIFI_LOGIN = /vnd\.wfa\.wsc|\x10\x27\0[\x08-\x40][ -~]{8}|WIFI:.*P:/is;

export interface Serialized {
  bytes: Uint8Array;
  /** What the file lacks, or holds in place of what was not read. */
  notes: string[];
  /** What secret it holds, if any, in words. */
  secret: string | undefined;
}

export function serializeDump(source: DumpSource, format: WrittenFormat): Serialized {
  const content = WRITERS[format](source, pagesWithSecrets(source, chipByName(source.dump.chip)));
  const bytes = typeof content === 'string' ? new TextEncoder().encode(content) : content;
  return { bytes, notes: losses(source, bytes, format), secret: secretIn(source, format) };
}

function secretIn(
  { dump, secrets = new Map<number, string>() }: DumpSource,
  format: WrittenFormat,
): string | undefined {
  if (format !== 'json' && [...secrets.values()].some((hex) => !/^(F+|0+)$/.test(hex)))
    return "the tag's password";
  const memory = new TextDecoder().decode(fromHex(dump.pages.join('')));
  if (WIFI_LOGIN.test(memory)) return 'the login to a Wi-Fi network';
  const config = configIn(chipByName(dump.chip), dump.pages);
  return config?.access === 'readWrite' && config.protectFrom !== null
    ? 'what only a password can read'
    : undefined;
}
