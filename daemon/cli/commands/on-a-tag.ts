// The commands that work on the tag at a reader. Their code is loaded only when one of them runs.
import type { Command } from 'commander';
import type { LockOptions, ProtectOptions } from '../client/actions.js';
import {
  addChangeOptions,
  addMessageOptions,
  addTagOptions,
  addTargetOptions,
  examples,
  parseCount,
  parseNumber,
  type TagOptions,
  type TargetOptions,
} from '../client/options.js';
import { collect } from '../collect.js';

const actions = () => import('../client/actions.js');
const dumps = () => import('../client/dumps.js');

export function register(program: Command): void {
  const command = (name: string, description: string, ...lines: string[]) =>
    program
      .command(name)
      .description(description)
      .addHelpText('after', examples(...lines));

  addTagOptions(command('read', "print a tag's message", 'read', 'read --reader /dev/ttyUSB0 --json'))
    .option('--raw', 'give every record byte for byte')
    .action(async (options: TagOptions) => (await actions()).read(options));

  const write = command(
    'write',
    "replace a tag's message",
    'write https://example.com',
    'write --text "Front door"',
  );
  addChangeOptions(addMessageOptions(write.argument('[link]', 'the same as --url'))).action(
    async (link: string | undefined, options: TagOptions) => (await actions()).write(link, options),
  );

  addChangeOptions(command('erase', 'leave an empty message on a tag', 'erase', 'erase --key site')).action(
    async (options: TagOptions) => (await actions()).erase(options),
  );

  addTagOptions(command('info', "describe a tag's chip, size, password and locks", 'info')).action(
    async (options: TagOptions) => (await actions()).info(options),
  );

  const protect = command(
    'protect',
    "set or change a tag's password",
    'protect --new-key site',
    'protect --new-password ascii:NExT --access readWrite',
  )
    .option('--new-key <name>', 'protect it with this key from the config')
    .option('--new-password <password>', 'or with this: 8 hex digits, ascii:NExT or nfctools:PHRASE')
    .option('--new-pack <hex>', 'what the tag will answer to that password')
    .option('--access <what>', 'what needs the password: write (default) or readWrite')
    .option('--from-page <page>', 'the first protected page (default: 4)', parseNumber)
    .option('--attempts <n>', 'block the tag permanently after this many wrong passwords', parseNumber);
  addChangeOptions(protect).action(async (options: ProtectOptions) => (await actions()).protect(options));

  addChangeOptions(command('unprotect', "remove a tag's password", 'unprotect --key site')).action(
    async (options: TagOptions) => (await actions()).unprotect(options),
  );

  const lock = command(
    'lock',
    'lock a tag permanently',
    'lock --read-only --dry-run',
    'lock --read-only --confirm',
  )
    .option('--read-only', 'lock all its content, and mark it read-only')
    .option('--page <page>', 'lock this page (repeatable)', (text, pages?: number[]) => [
      ...(pages ?? []),
      parseNumber(text),
    ])
    .option('--settings', 'lock its settings');
  addChangeOptions(lock).action(async (options: LockOptions) => (await actions()).lock(options));

  addTagOptions(command('dump', "save a tag's whole memory", 'dump door.nfc'))
    .argument('[file]', 'a .json, .nfc, .bin or .eml file (default: JSON on standard output)')
    .action(async (file: string | undefined, options: TagOptions) => (await dumps()).dump(file, options));

  addChangeOptions(command('restore', "write a dump's user memory to a tag", 'restore door.nfc --dry-run'))
    .argument('<file>', 'a dump in any format that "inspect" reads')
    .option('--include <what>', 'restore "config" or "locks" too (repeatable)', collect)
    .action(async (file: string, options: TagOptions) => (await dumps()).restore(file, options));

  addChangeOptions(
    command(
      'send',
      'send any command, and print its result as JSON',
      'send counter',
      `send '{"op":"configure","counter":true}'`,
    ),
  )
    .argument('<json>', 'the command: JSON, the name of an op such as info, a file, or - for standard input')
    .action(async (json: string, options: TagOptions) => (await actions()).send(json, options));

  addTargetOptions(
    command('watch', 'print taps and field events as they happen', 'watch', 'watch --json --count 1'),
  )
    .option('--client-id <id>', 'have the broker keep the events that come while this is not running')
    .option('--count <n>', 'stop after this many events', parseCount)
    .action(async (options: TargetOptions) => (await actions()).watch(options));
}
