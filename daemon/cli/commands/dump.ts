import type { Command } from 'commander';
import { addTagOptions, type TagOptions } from '../client/options.js';

export function register(program: Command): void {
  const command = program
    .command('dump')
    .description("save a tag's whole memory")
    .argument('[file]', 'a .json, .nfc, .bin or .eml file (default: JSON on standard output)');
  addTagOptions(command).action(async (file: string | undefined, options: TagOptions) => {
    await (await import('../client/dumps.js')).dump(file, options);
  });
}
