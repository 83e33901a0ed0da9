// Our own file: the `dump` of a result, which may still be wrapped in that result.
import { normalHex } from '../../base/bytes.js';
import { isObject } from '../../base/json.js';
import { terminalJson } from '../../base/text.js';
import { validateDump } from '../../api/validate.js';
import { familyByVersion } from '../../ntag/card-family.js';
import { badDump, type DumpSource, type Saved } from '../saved.js';

const FORMAT = 1;

export function readJson(json: Record<string, unknown>): Saved {
  const found = unwrap(json);
  if (isNewerDump(found)) {
    throw badDump(`The dump is of a format newer than ${FORMAT}. Update ntag2mqtt to read it.`);
  }
  if (!('pages' in found)) {
    throw badDump('This JSON holds no "pages" or "blocks". Give a dump saved by ntag2mqtt or a Proxmark3.');
  }
  const { uid, chip, version, signature, counter, mirror, pages } = validateDump(found);
  const hex = (value?: string | null) => (value ? normalHex(value) : undefined);
  return {
    format: 'json',
    pages: pages.map((page) => hex(page) ?? null),
    uid: hex(uid),
    named: chip ?? (typeof found.family === 'string' ? found.family : undefined),
    chipInferred: Boolean(chip) && found.chipInferred === true,
    version: hex(version),
    signature: hex(signature),
    counter: counter ?? undefined,
    mirror: mirror ?? undefined,
  };
}

export function isNewerDump({ format }: Record<string, unknown>): boolean {
  return typeof format === 'number' && format > FORMAT;
}

/** A whole result, as `send` prints it, or its `data`, as a flow gets it. */
function unwrap(json: Record<string, unknown>): Record<string, unknown> {
  const data = isObject(json.data) ? json.data : json;
  return isObject(data.dump) ? data.dump : json;
}

export function writeJson({ dump: { pages, ...header }, chipInferred, family }: DumpSource): string {
  // Without a name, a clone that has no version would be read back as the NTAG21x of its size.
  const nameless = header.chip === null && header.version === null;
  const added = {
    ...(chipInferred && { chipInferred }),
    family: family ?? (nameless ? familyByVersion(null) : undefined),
  };
  return `${terminalJson({ ...header, ...added, pages }, 2)}\n`;
}
