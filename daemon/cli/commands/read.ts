import type { Command } from 'commander';
import { addTagOptions, type TagOptions } from '../client/options.js';

export function register(program: Command): void {
  addTagOptions(program.command('read').description("print a tag's message"))
    .option('--raw', 'give every record byte for byte')
    .action(async (options: TagOptions) => {
      await (await import('../client/actions.js')).read(options);
    });
}
