import type { Command } from 'commander';
import { addChangeOptions, type TagOptions } from '../client/options.js';
import { collect } from '../collect.js';

export function register(program: Command): void {
  const command = program
    .command('restore')
    .description("write a dump's user memory to a tag")
    .argument('<file>', 'a dump in any format that "inspect" reads');
  addChangeOptions(command)
    .option('--include <what>', 'restore "config" or "locks" too (repeatable)', collect)
    .action(async (file: string, options: TagOptions) => {
      await (await import('../client/dumps.js')).restore(file, options);
    });
}
