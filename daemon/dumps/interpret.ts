// Makes sense of what a file says, the same way for every format.
import type { Dump } from '../api/tag.js';
import { chipByName, chipByVersion, CHIPS, FIRST_USER_PAGE, type Chip } from '../ntag/chips.js';
import { namePages } from '../ntag/locks.js';
import {
  badDump,
  checkPageCount,
  PAGES_BY_NAME,
  unlessZero,
  type DumpFile,
  type Pages,
  type Saved,
} from './saved.js';
import { configIn, hasWrongCheckBytes, secretPages, uidInPages } from './pages.js';

export function interpret(file: Saved): DumpFile {
  checkPageCount(file.pages.length);
  const saved = settle(file);
  const { chip, chipInferred } = identify(saved);
  const allPages = chip ? fitToChip(saved.pages, chip) : saved.pages;
  if (allPages.length < FIRST_USER_PAGE || allPages.every((hex) => hex === null)) {
    throw badDump('The dump holds too few pages to be of use. Dump the tag again.');
  }
  const secret = secretPages(chip, allPages.length);
  const pages = allPages.map((hex, page) => (secret.includes(page) ? null : hex));
  const secrets = knownSecrets(saved, allPages, secret);
  const [password, pack] = secret.length === 2 ? secret.map((page) => secrets.get(page)) : [];
  const dump: Dump = {
    format: 1,
    uid: uidInPages(pages) ?? saved.uid ?? null,
    chip: chip?.name ?? null,
    version: saved.version ?? null,
    signature: saved.signature ?? null,
    ...counterAndMirror(saved, chip, pages, password !== undefined),
    pages,
  };
  return {
    format: saved.format,
    dump,
    chipInferred,
    ...(!chip && saved.named !== undefined && { family: saved.named }),
    secrets,
    ...(password !== undefined && { password }),
    ...(pack !== undefined && { pack: pack.slice(0, 4) }),
    notes: [...(saved.notes ?? []), ...oddities(saved, dump, chipInferred, secret)],
    ignored: saved.ignored ?? [],
  };
}

/** Where a file's version, chip name and size disagree, the two that agree count. */
function settle(saved: Saved): Saved {
  const { version, named, pages, notes = [] } = saved;
  // Some Flippers give the family's name to every chip of it.
  if (version === undefined || named === undefined || named === 'Mifare Ultralight') return saved;
  const [byVersion, byName] = [chipByVersion(version), chipByName(named.toUpperCase())];
  const namedSize = byName?.pages ?? PAGES_BY_NAME.get(named);
  // A clone has a version of its own, but its seventh byte still gives the size of its memory.
  const storageSize = (hex: string) => hex.slice(12, 14);
  const agree = byVersion
    ? byVersion.pages === namedSize
    : !byName || storageSize(byName.version) === storageSize(version);
  const noting = (note: string, changes?: Partial<Saved>) => ({
    ...saved,
    ...changes,
    notes: [...notes, note],
  });

  if (!agree && namedSize === pages.length) {
    const note = `The version in the file (${version}) fits neither its chip (${named}) nor its ${pages.length} pages, and is ignored.`;
    return noting(note, { version: undefined });
  }
  if (!agree && byVersion && namedSize !== undefined) {
    return noting(
      `The file calls the chip ${named}, but its version is that of an ${byVersion.name}, which counts.`,
    );
  }
  if (!agree || !byVersion || pages.length <= byVersion.pages) return saved;
  const note = `The file holds ${pages.length} pages, but its version and chip say ${byVersion.pages}. The rest are ignored.`;
  return noting(note, { pages: pages.slice(0, byVersion.pages) });
}

/** The version is the chip's own word, a name is some program's, and the size is only evidence. */
function identify({ version, named, chipInferred = false, pages }: Saved) {
  if (version !== undefined) return { chip: chipByVersion(version), chipInferred: false };
  if (named !== undefined) return { chip: chipByName(named.toUpperCase()), chipInferred };
  // An F chip has the size of its plain twin, which comes first.
  const chip = CHIPS.find((chip) => chip.pages === pages.length);
  return { chip, chipInferred: chip !== undefined };
}

function fitToChip(pages: Pages, chip: Chip): Pages {
  // READ rolls over to page 0, and some programs save that too.
  const beyond = pages.slice(chip.pages).some((hex, index) => unlessZero(hex) && hex !== pages[index]);
  if (beyond) {
    throw badDump(
      `The dump says that it is of an ${chip.name}, which has ${chip.pages} pages, but holds ${pages.length}. ` +
        'Correct its version or chip, or remove the pages beyond.',
    );
  }
  return Array.from({ length: chip.pages }, (_, page) => pages[page] ?? null);
}

/** Secrets read as zeros, so zeros alone say nothing; beside a known password they are a PACK of zero. */
function knownSecrets(saved: Saved, pages: Pages, secret: number[]): Map<number, string> {
  const values = secret.map((page) => pages[page] ?? undefined);
  if (saved.pack !== undefined && secret.length === 2)
    values[1] = unlessZero(values[1]) ?? `${saved.pack}0000`;
  const passwordKnown = unlessZero(values[0]) !== undefined;
  return new Map(
    secret.flatMap((page, index): [number, string][] => {
      const hex = passwordKnown ? values[index] : unlessZero(values[index]);
      return hex === undefined ? [] : [[page, hex]];
    }),
  );
}

function counterAndMirror(
  saved: Saved,
  chip: Chip | undefined,
  pages: Pages,
  passwordKnown: boolean,
): Pick<Dump, 'counter' | 'mirror'> {
  const config = configIn(chip, pages);
  const mirror = saved.mirror ?? (config && config.mirror.mode !== 'off' ? config.mirror : null);
  // Other programs save a counter that they could not read as 0.
  const readable =
    saved.version !== undefined && config?.counter && (!config.counterProtected || passwordKnown);
  const unread = saved.counter === 0 && saved.format !== 'json' && !readable;
  return { counter: unread ? null : (saved.counter ?? null), mirror };
}

function oddities(
  saved: Saved,
  { uid, chip, pages }: Dump,
  chipInferred: boolean,
  secret: number[],
): string[] {
  const unread = [...pages.keys()].filter((page) => pages[page] === null && !secret.includes(page));
  return [
    chipInferred && `The dump has no version, so the chip (${chip}) is inferred from its size.`,
    saved.uid !== undefined &&
      saved.uid !== uid &&
      `The header gives the UID as ${saved.uid}, but the pages hold ${uid}. The pages count.`,
    hasWrongCheckBytes(pages) && "The UID's check bytes are wrong, so the dump was edited or is damaged.",
    unread.length > 0 && `The dump is partial: it lacks ${namePages(unread)}.`,
  ].filter((note) => note !== false);
}
