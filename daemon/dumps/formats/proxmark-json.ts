// Proxmark3's .json, of FileType "mfu".
import { fromHex } from '../../base/bytes.js';
import { isObject } from '../../base/json.js';
import type { Dump } from '../../api/tag.js';
import { PAGE_SIZE } from '../../ntag/chips.js';
import {
  badDump,
  checkPageCount,
  hexOfSize,
  orZeros,
  SIGNATURE_SIZE,
  ultralightCounters,
  unlessZero,
  VERSION_SIZE,
  type Pages,
  type Saved,
} from '../saved.js';
import { COUNTER_SIZE, counterHex, counterValue, proxmarkPages } from './binary.js';

const UID_SIZE = 7;

export function isProxmarkJson(json: Record<string, unknown>): boolean {
  return ['filetype', 'blocks'].some((key) => key in lowerCaseKeys(json));
}

export function readProxmarkJson(json: Record<string, unknown>): Saved {
  const { filetype, card, blocks } = lowerCaseKeys(json);
  if (typeof filetype !== 'string' || filetype.trim().toLowerCase() !== 'mfu') {
    throw badDump(
      'Its "FileType" is not "mfu", so this Proxmark3 file is of another kind of card. Give one that "hf mfu dump" saved.',
    );
  }
  const fields = lowerCaseKeys(card);
  const hex = (key: string, size: number) => {
    const value = fields[key.toLowerCase()] ?? '';
    return value === '' ? undefined : unlessZero(hexOfSize(value, size, `"Card.${key}"`));
  };
  const counters = [0, 1, 2].map((index) =>
    counterValue(fromHex(hex(`Counter${index}`, COUNTER_SIZE) ?? '')),
  );
  return {
    format: 'proxmark-json',
    pages: readBlocks(blocks),
    uid: hex('UID', UID_SIZE),
    version: hex('Version', VERSION_SIZE),
    signature: hex('Signature', SIGNATURE_SIZE),
    counter: 'counter2' in fields ? counters[2] : undefined,
    ignored: ultralightCounters(counters),
  };
}

function readBlocks(blocks: unknown): Pages {
  if (!isObject(blocks) || Object.keys(blocks).some((key) => !/^(0|[1-9]\d*)$/.test(key))) {
    throw badDump('"blocks" must hold the pages by number, as in {"0": "04E1412C"}. Dump the tag again.');
  }
  const count = Object.keys(blocks).reduce((count, key) => Math.max(count, Number(key) + 1), 0);
  checkPageCount(count);
  return Array.from({ length: count }, (_, page) =>
    (blocks[page] ?? null) === null ? null : hexOfSize(blocks[page], PAGE_SIZE, `"blocks.${page}"`),
  );
}

function lowerCaseKeys(value: unknown): Record<string, unknown> {
  const entries = isObject(value) ? Object.entries(value) : [];
  return Object.fromEntries(entries.map(([key, value]) => [key.toLowerCase(), value]));
}

export function writeProxmarkJson(dump: Dump, pages: Pages): string {
  const counters = [0, 0, dump.counter].flatMap((counter, index): [string, string][] => [
    [`Counter${index}`, counterHex(counter)],
    [`Tearing${index}`, '00'],
  ]);
  const json = {
    Created: 'ntag2mqtt',
    FileType: 'mfu',
    Card: {
      UID: dump.uid?.length === UID_SIZE * 2 ? dump.uid : orZeros(null, UID_SIZE),
      Version: orZeros(dump.version, VERSION_SIZE),
      TBO_0: '0000',
      TBO_1: '00',
      Signature: orZeros(dump.signature, SIGNATURE_SIZE),
      ...Object.fromEntries(counters),
    },
    blocks: Object.fromEntries(proxmarkPages(dump, pages).entries()),
  };
  return `${JSON.stringify(json, null, 2)}\n`;
}
