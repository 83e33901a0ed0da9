import type { Command } from 'commander';
import { addDaemonOptions, examples, parseCount, parseTime } from '../client/options.js';
import type { ImportOptions, ListOptions, SetOptions } from '../client/tags.js';
import { collect } from '../collect.js';

const actions = () => import('../client/tags.js');

export function register(program: Command): void {
  const tags = program
    .command('tags')
    .description("work with a running daemon's list of named tags")
    .addHelpText('after', examples('tags set --name "Front door key"', 'tags list', 'tags export tags.csv'));
  const command = (name: string, description: string, ...lines: string[]) =>
    addDaemonOptions(tags.command(name).description(description)).addHelpText('after', examples(...lines));

  command('list', 'print the named tags', 'tags list --search family')
    .option('--search <text>', 'part of a name, group or UID')
    .action(async (options: ListOptions) => (await actions()).list(options));

  command(
    'set',
    'name a tag, or change its entry',
    'tags set --name "Guest key" --group door',
    'tags set --uid 04E141124C2880 --no-enabled',
  )
    .option('--uid <hex>', 'the tag (default: the next tap)')
    .option('--name <text>', 'its name')
    .option('--value <json|text>', 'what flows get with each tap')
    .option('--group <name>', 'its groups (repeatable)', collect)
    .option('--expires <time>', 'when it stops being active, such as 2027-01-31T18:00Z')
    .option('--enabled', 'switch it on')
    .option('--no-enabled', 'switch it off')
    .option('--require-auth', 'only an authenticated tap is active')
    .option('--no-require-auth', 'any tap is')
    .option('--clear <field>', 'clear name, value, groups or expires (repeatable)', collect)
    .option('--timeout <time>', 'how long to wait for a tap (default: 60s)', parseTime)
    .action(async (options: SetOptions) => (await actions()).set(options));

  command('remove', 'take a tag off the list', 'tags remove 04E141124C2880')
    .argument('[uid]', "the tag's UID")
    .option('--uid <hex>', 'the same')
    .action(async (uid: string | undefined, options: ListOptions) =>
      (await actions()).remove(uid ?? options.uid, options),
    );

  command('history', 'print the latest taps', 'tags history --limit 10')
    .option('--uid <hex>', 'only this tag')
    .option('--limit <n>', 'at most this many (default: 100)', parseCount)
    .action(async (options: ListOptions) => (await actions()).history(options));

  command('import', 'add or change the tags in a table', 'tags import tags.xlsx --dry-run')
    .argument('<file>', 'a CSV or .xlsx file with a uid column')
    .option('--sheet <name>', "the workbook's sheet (default: the first)")
    .option('--encoding <name>', "the CSV's code page, if it is neither Unicode nor windows-1252")
    .option('--dry-run', 'check the table, and change nothing')
    .action(async (file: string, options: ImportOptions) => (await actions()).importTable(file, options));

  command('export', 'save the list as a table', 'tags export tags.csv')
    .argument('[file.csv]', 'default: standard output')
    .action(async (file: string | undefined, options: ListOptions) =>
      (await actions()).exportTable(file, options),
    );
}
