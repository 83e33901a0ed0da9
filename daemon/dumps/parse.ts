// Any dump file → a dump. The format is told by the content, since names get changed and two formats share one.
import { isObject, parseJson } from '../base/json.js';
import { decodeText, isText } from '../base/read-file.js';
import { readBinary } from './formats/binary.js';
import { isChameleonJson, readChameleonJson } from './formats/chameleon-json.js';
import { isEml, readEml } from './formats/eml.js';
import { isFlipper, readFlipper } from './formats/flipper.js';
import { readJson } from './formats/json.js';
import { isPageList, readPageList } from './formats/page-list.js';
import { isProxmarkJson, readProxmarkJson } from './formats/proxmark-json.js';
import { interpret } from './interpret.js';
import { badDump, type DumpFile, type Saved } from './saved.js';
import { startsWithUid } from './pages.js';

/** The largest real dump, in UTF-16, is a fifth of this. */
export const MAX_DUMP_BYTES = 256 * 1024;

/** Throws BAD_REQUEST, with the cause. */
export function parseDump(bytes: Uint8Array): DumpFile {
  if (bytes.length > MAX_DUMP_BYTES) {
    throw badDump(
      `The file is over ${MAX_DUMP_BYTES / 1024} KiB, far more than any tag's dump. Is it the right one?`,
    );
  }
  const binary = startsWithUid(bytes) || !isText(bytes);
  return interpret(binary ? readBinary(bytes) : readText(decodeText(bytes)));
}

function readText(text: string): Saved {
  if (text.trim() === '') throw badDump('The file is empty. Dump the tag again.');
  if (text.trimStart().startsWith('{')) {
    const json = parseJson(text, 'The file');
    if (isObject(json) && isChameleonJson(json)) return readChameleonJson(json);
    if (isObject(json)) return isProxmarkJson(json) ? readProxmarkJson(json) : readJson(json);
  }
  // A phone's export quotes the tag's content, which may look like anything.
  if (isPageList(text)) return readPageList(text);
  const brace = text.split('\n').findIndex((line) => line.startsWith('{'));
  if (brace > 0) throw badDump(`There is text before the JSON that starts on line ${brace + 1}. Remove it.`);
  if (isFlipper(text)) return readFlipper(text);
  if (isEml(text)) return readEml(text);
  throw badDump(
    "This is not a tag's dump. Give our .json, raw pages, or what a Flipper, Proxmark3, ChameleonUltra, NFC Tools or TagInfo saved of an NTAG's memory.",
  );
}
