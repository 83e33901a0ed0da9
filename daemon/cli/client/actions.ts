import { once } from 'node:events';
import { NtagError } from '../../base/errors.js';
import { isObject, parseJson } from '../../base/json.js';
import {
  describeChange,
  describeEvent,
  describeInfo,
  describeProtection,
  describeRanges,
  describeRecord,
  describeTag,
} from './describe.js';
import { readJsonText, recordsFrom } from './input.js';
import type { MessageOptions, TagOptions, TargetOptions } from './options.js';
import { note, print, printJson } from './output.js';
import { defined, perform, request, throwIfFailed } from './request.js';
import { withTarget } from './target.js';

export interface ProtectOptions extends TagOptions {
  newKey?: string;
  newPassword?: string;
  newPack?: string;
  access?: string;
  fromPage?: number;
  attempts?: number;
}

export interface LockOptions extends TagOptions {
  readOnly?: boolean;
  page?: number[];
  settings?: boolean;
}

const retapNote = ({ retap }: { retap?: boolean }) =>
  retap ? ['Lift the tag and tap it again for this to apply.'] : [];

export async function send(json: string, options: TagOptions): Promise<void> {
  const draft = /^[a-z]+$/i.test(json) ? { op: json } : parseJson(readJsonText(json), 'The command');
  if (!isObject(draft))
    throw new NtagError('BAD_REQUEST', 'The command must be an object, such as {"op":"info"}.');
  const result = await request(draft, options);
  printJson(result, options.json ? undefined : 2);
  throwIfFailed(result);
}

export function read(options: TagOptions & { raw?: boolean }): Promise<void> {
  return perform({ op: 'read', ...(options.raw && { raw: true }) }, options, (result) => {
    const { records } = result.data;
    return [describeTag(result), ...(records.length > 0 ? records.map(describeRecord) : ['(empty)'])];
  });
}

export async function write(link: string | undefined, options: TagOptions & MessageOptions): Promise<void> {
  if (link !== undefined && !/^\S+[.:]\S/.test(link.trim()))
    throw new NtagError('BAD_REQUEST', 'That is not a link. To write it as text, put --text before it.');
  const message =
    link === undefined
      ? options.message
      : [{ flag: 'url' as const, value: link }, ...(options.message ?? [])];
  const records = recordsFrom({ ...options, message });
  if (!records) throw new NtagError('BAD_REQUEST', 'Say what to write, with a link, --text or --records.');
  await perform({ op: 'write', records, ...(options.mirror && { mirror: true }) }, options, (result) => {
    const { bytes, capacity, tagId } = result.data;
    return [
      `Wrote ${bytes} of ${capacity} bytes to ${describeTag(result)}${describeChange(result.data)}.`,
      ...(tagId ? [`Its Home Assistant tag id is ${tagId}.`] : []),
      ...retapNote(result.data),
    ];
  });
}

export function erase(options: TagOptions): Promise<void> {
  return perform({ op: 'erase' }, options, (result) => [
    `Erased ${describeTag(result)}${describeChange(result.data)}.`,
  ]);
}

export function info(options: TagOptions): Promise<void> {
  return perform({ op: 'info' }, options, (result) => [describeTag(result), ...describeInfo(result.data)]);
}

export async function protect(options: ProtectOptions): Promise<void> {
  const { newKey, newPassword, newPack, access, fromPage, attempts } = options;
  const fields = defined({ newKey, newPassword, newPack, access, fromPage, attempts });
  if (Object.keys(fields).length === 0)
    throw new NtagError('BAD_REQUEST', 'Say what to protect the tag with: --new-key or --new-password.');
  await perform({ op: 'protect', ...fields }, options, (result) => [
    `Protected ${describeTag(result)}: ${describeProtection(result.data.config)}.`,
    ...retapNote(result.data),
  ]);
}

export function unprotect(options: TagOptions): Promise<void> {
  return perform({ op: 'unprotect' }, options, (result) => [
    `${describeTag(result)} is no longer protected.`,
    ...retapNote(result.data),
  ]);
}

export async function lock(options: LockOptions): Promise<void> {
  const fields = defined({ readOnly: options.readOnly, pages: options.page, config: options.settings });
  if (Object.keys(fields).length === 0)
    throw new NtagError('BAD_REQUEST', 'Say what to lock, with --read-only, --page or --settings.');
  await perform({ op: 'lock', ...fields }, options, (result) => [
    `Locked ${describeTag(result)}. Locked pages: ${describeRanges(result.data.lockedPages)}.`,
    ...retapNote(result.data),
  ]);
}

export function watch(options: TargetOptions & { count?: number }): Promise<void> {
  return withTarget(options, async (target, signal) => {
    const enough = new AbortController();
    const stop = AbortSignal.any([signal, enough.signal]);
    let remaining = options.count ?? Infinity;
    await target.watch((event) => {
      if (stop.aborted) return;
      if (options.json) printJson(event);
      else print(...describeEvent(event));
      if (--remaining === 0) enough.abort();
    });
    if (stop.aborted) return;
    note('Watching. Ctrl-C stops.');
    await once(stop, 'abort');
  });
}
