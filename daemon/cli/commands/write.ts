import type { Command } from 'commander';
import { addChangeOptions, addMessageOptions, type TagOptions } from '../client/options.js';

export function register(program: Command): void {
  const command = program.command('write').description("replace a tag's message");
  addChangeOptions(addMessageOptions(command)).action(async (options: TagOptions) => {
    await (await import('../client/actions.js')).write(options);
  });
}
