import type { Command } from 'commander';
import { addTargetOptions, parseCount, type TargetOptions } from '../client/options.js';

export function register(program: Command): void {
  addTargetOptions(program.command('watch').description('print taps and field events as they happen'))
    .option('--count <n>', 'stop after this many events', parseCount)
    .action(async (options: TargetOptions) => {
      await (await import('../client/actions.js')).watch(options);
    });
}
