import { once } from 'node:events';
import { NtagError } from '../../base/errors.js';
import { isObject, parseJson } from '../../base/json.js';
import { MIRROR_PLACEHOLDER } from '../../ntag/placeholders.js';
import { hasScheme, NO_SCHEME } from '../../provision/template.js';
import { count, describeEvent, describeRecord, describeTag } from './describe.js';
import { readJsonText, recordsFrom } from './input.js';
import type { MessageOptions, TagOptions, TargetOptions } from './options.js';
import { note, print, printJson } from './output.js';
import { perform, request, throwIfFailed } from './request.js';
import { withSession } from './session.js';

export async function send(json: string, options: TagOptions): Promise<void> {
  const draft = /^[a-z]+$/i.test(json) ? { op: json } : parseJson(await readJsonText(json), 'The command');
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

export async function write(options: TagOptions & MessageOptions): Promise<void> {
  const records = await recordsFrom(options);
  if (!records) throw new NtagError('BAD_REQUEST', 'Say what to write, with --url, --text or --records.');
  const [placeholder] = JSON.stringify(records).match(MIRROR_PLACEHOLDER) ?? [];
  if (placeholder && !options.mirror) note(`Without --mirror, ${placeholder} is written as it is.`);
  if (options.message?.some(({ flag, value }) => flag === 'url' && !hasScheme(value))) note(NO_SCHEME);
  await perform({ op: 'write', records, ...(options.mirror && { mirror: true }) }, options, (result) => {
    const { bytes, capacity, pagesWritten, retap, tagId } = result.data;
    return [
      `Wrote ${bytes} of ${capacity} bytes to ${describeTag(result)} (${count(pagesWritten, 'page')} changed).`,
      ...(tagId ? [`Its Home Assistant tag id is ${tagId}.`] : []),
      ...(retap ? ['Lift the tag and tap it again to see the mirror change.'] : []),
    ];
  });
}

export function watch(options: TargetOptions & { count?: number }): Promise<void> {
  return withSession(options, async (session, signal) => {
    const enough = new AbortController();
    const stop = AbortSignal.any([signal, enough.signal]);
    let remaining = options.count ?? Infinity;
    await session.watch((event) => {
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
