// What a conversion lost is found by reading its file back, so that no writer can forget to say.
import { hasCode } from '../base/errors.js';
import { chipByName } from '../ntag/chips.js';
import { namePages } from '../ntag/locks.js';
import { FORMAT_TITLES, type WrittenFormat } from './format-names.js';
import { parseDump } from './parse.js';
import { badDump, type DumpFile, type DumpSource } from './saved.js';
import { configIn, secretPages } from './pages.js';

export function losses(source: DumpSource, written: Uint8Array, format: WrittenFormat): string[] {
  const { dump, secrets = new Map<number, string>(), ignored = [] } = source;
  const back = readBack(written, format);
  const chip = chipByName(dump.chip);
  const secret = secretPages(chip, dump.pages.length);
  const isProtected = typeof configIn(chip, dump.pages)?.protectFrom === 'number';
  const zeroed = [...dump.pages.keys()].filter(
    (page) => dump.pages[page] === null && !secret.includes(page) && (back.dump.pages[page] ?? null) !== null,
  );
  const lost = [
    ...(['uid', 'version', 'signature', 'counter'] as const)
      .filter((field) => dump[field] !== null && dump[field] !== back.dump[field])
      .map((field) => `the ${field === 'uid' ? 'UID' : field}`),
    ...(dump.mirror && dump.mirror.mode !== 'off' && !back.dump.mirror ? ['where the mirror is'] : []),
    ...([...secrets].some(([page, hex]) => back.secrets.get(page) !== hex) ? ['the password and PACK'] : []),
    ...ignored,
  ];
  const invented = [
    ...(zeroed.length > 0 ? [namePages(zeroed)] : []),
    ...(dump.counter === null && back.dump.counter !== null ? ['the counter'] : []),
  ];
  const title = FORMAT_TITLES[format];
  return [
    lost.length > 0 && `Left out, as the format (${title}) has no place for it: ${lost.join(', ')}.`,
    invented.length > 0 &&
      `Written as zeros, as the format (${title}) cannot mark what was not read: ${invented.join(' and ')}.`,
    isProtected &&
      format !== 'json' &&
      source.password === undefined &&
      "The tag's password is not known, so PWD is written as the zeros that a tag reads.",
    back.dump.chip !== dump.chip &&
      `The format (${title}) cannot say what chip this is: the file reads as ${chipText(back)}.`,
  ].filter((note) => note !== false);
}

function readBack(written: Uint8Array, format: WrittenFormat): DumpFile {
  try {
    return parseDump(written);
  } catch (error) {
    if (!hasCode(error, 'BAD_REQUEST')) throw error;
    throw badDump(
      `This dump could not be read back from that format (${FORMAT_TITLES[format]}). Save it as .json.`,
    );
  }
}

function chipText({ dump }: DumpFile): string {
  return dump.chip ? `an ${dump.chip}` : 'no NTAG21x';
}
