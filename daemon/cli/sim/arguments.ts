import { existsSync } from 'node:fs';
import { normalHex } from '../../base/bytes.js';
import { NtagError } from '../../base/errors.js';
import { terminalText } from '../../base/text.js';
import { MODELS } from '../../sim/index.js';
import { loadDumpFile } from '../dump-files.js';
import { newTag, tagFromDump, type AnyChip, type AnyTag } from '../../app/simulation/content.js';

const CHIPS = [...Object.keys(MODELS), 'NTAG424'] as AnyChip[];

/** The tags of `--tag`, each with the `--uid` in the same position. */
export async function loadTags(sources: string[], uids: string[]): Promise<AnyTag[]> {
  if (uids.length > sources.length) {
    throw new NtagError('BAD_REQUEST', 'There are more --uid than --tag options. Give each UID its tag.');
  }
  const tags: AnyTag[] = [];
  for (const [index, source] of sources.entries()) {
    const uid = uids[index];
    const tag = await loadTag(source, uid === undefined ? undefined : normalHex(uid, '--uid'));
    if (tags.some(({ uidHex }) => uidHex === tag.uidHex)) {
      throw new NtagError(
        'BAD_REQUEST',
        `Two tags have the UID ${tag.uidHex}. Give each its own with --uid.`,
      );
    }
    tags.push(tag);
  }
  return tags;
}

async function loadTag(source: string, uid: string | undefined): Promise<AnyTag> {
  const chip = CHIPS.find((name) => name.toLowerCase() === source.toLowerCase());
  if (chip) return newTag(chip, uid);
  if (/^\w*$/.test(source) && !existsSync(source)) {
    throw new NtagError(
      'BAD_REQUEST',
      `"${source}" is neither a chip nor a file. The chips are ${CHIPS.join(', ')}.`,
    );
  }

  const { dump, secrets, notes } = await loadDumpFile(source);
  const tag = tagFromDump(
    { ...dump, pages: dump.pages.map((hex, page) => secrets.get(page) ?? hex) },
    { uid },
  );
  for (const note of notes) console.error(terminalText(`${source}: ${note}`));
  return tag;
}

/** Unlike a reader's URL, this one may name port 0. */
export function parseListenUrl(text: string, flag: string): { host: string; port: number } {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol !== 'tcp:' || url.port === '') {
    throw new NtagError('BAD_REQUEST', `${flag} needs a host and a port, such as tcp://127.0.0.1:3333.`);
  }
  return { host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(url.port) };
}
