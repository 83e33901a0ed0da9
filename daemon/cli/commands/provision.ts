import type { Command } from 'commander';
import { addMessageOptions, addTargetOptions, examples, parseTime } from '../client/options.js';
import type { ProvisionOptions } from '../client/provision.js';
import { collect } from '../collect.js';

export function register(program: Command): void {
  const command = program
    .command('provision')
    .description('write a batch of tags, one row a tap; {{column}} in the message stands for a cell')
    .argument('<file>', 'a .csv or .xlsx: a header, then a row for each tag');
  addMessageOptions(command)
    .optionsGroup('Each tag:')
    .option('--protect <key>', 'protect it with this key from the config')
    .option('--access <what>', 'what then needs the password: write (default) or readWrite')
    .option('--lock', 'make it read-only for ever (needs --confirm)')
    .option('--confirm', 'go ahead with --lock')
    .option('--key <name>', 'the key that opens tags which are protected already')
    .option('--chip <name>', 'take only this chip, and check that every row fits it')
    .option('--only-blank', 'refuse a tag that holds anything')
    .option('--only-genuine', "refuse a tag without its maker's signature")
    .optionsGroup("Its entry in the daemon's list of named tags ({{column}} works here too):")
    .option('--name <text>', 'its name')
    .option('--groups <text>', 'its groups, separated by commas')
    .option('--value <json|text>', 'its value')
    .optionsGroup('The batch:')
    .option('--dry-run', 'check every row against --chip (default: NTAG213), and touch no tag')
    .option('--ledger <file>', 'where progress is kept (default: beside the table, as NAME.ledger.jsonl)')
    .option('--export <file.csv>', 'save every row with its tag, for a spreadsheet')
    .option('--status', 'show the progress (and --export it), and touch no tag')
    .option(
      '--discard <uid>',
      'give up a tag that you have destroyed, and free its row (repeatable)',
      collect,
    )
    .option('--sheet <name>', "the workbook's sheet (default: the first)")
    .option('--encoding <name>', "the CSV's code page, if it is neither Unicode nor windows-1252")
    .option('--timeout <time>', 'give up when no new tag comes for this long (default: never)', parseTime);
  addTargetOptions(command)
    .addHelpText(
      'after',
      examples(
        "provision assets.csv --url 'https://example.com/{{serial}}' --dry-run",
        "provision keys.xlsx --text '{{room}}' --name 'Key {{room}}' --groups guests --protect site",
      ),
    )
    .action(async (file: string, options: ProvisionOptions) => {
      await (await import('../client/provision.js')).provision(file, options);
    });
}
