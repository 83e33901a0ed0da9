import type { DataOf } from '../../api/results.js';
import { checkDumpPath, loadDumpFile, writeDumpFile } from '../dump-files.js';
import { count, describeTag } from './describe.js';
import type { TagOptions } from './options.js';
import { note, print, printJson } from './output.js';
import { perform, request, throwIfFailed } from './request.js';

export async function dump(file: string | undefined, options: TagOptions): Promise<void> {
  if (file !== undefined) checkDumpPath(file);
  const result = await request({ op: 'dump' }, options);
  if (options.json) printJson(result);
  throwIfFailed(result);
  const { dump } = result.data as DataOf<'dump'>;
  // PWD and PACK never read, so two missing pages are no news.
  if (dump.pages.filter((page) => page === null).length > 2) {
    note('Some pages are protected and were not read. Give --key or --password to read them.');
  }
  if (file !== undefined) note(...(await writeDumpFile(file, dump)));
  if (options.json) return;
  if (file === undefined) printJson(dump, 2);
  else print(`Saved ${count(dump.pages.length, 'page')} of ${describeTag(result)} as ${file}.`);
}

export async function restore(file: string, options: TagOptions & { include?: string[] }): Promise<void> {
  const { dump, notes } = await loadDumpFile(file);
  note(...notes);
  const include = options.include?.flatMap((list) => list.split(','));
  await perform({ op: 'restore', dump, ...(include && { include }) }, options, (result) => [
    `Restored ${file} to ${describeTag(result)} (${count(result.data.pagesWritten, 'page')} changed).`,
  ]);
}
