import type { Command } from 'commander';
import { addChangeOptions, type TagOptions } from '../client/options.js';

export function register(program: Command): void {
  const command = program
    .command('send')
    .description('send any command, and print its result as JSON')
    .argument('<json>', 'the command: JSON, the name of an op such as info, a file, or - for standard input');
  addChangeOptions(command).action(async (json: string, options: TagOptions) => {
    await (await import('../client/actions.js')).send(json, options);
  });
}
