import type { Command } from 'commander';
import { addRunOptions } from '../run-options.js';
import type { RunOptions } from '../../config/settings.js';

export function register(program: Command): void {
  const command = program
    .command('doctor')
    .description('check devices, permissions, broker and config, and say how to cure what is wrong');
  addRunOptions(command)
    .option('--json', 'print the findings as JSON')
    .action(async (options: RunOptions & { json?: boolean }) => {
      const { runDoctor } = await import('../doctor/doctor.js');
      await runDoctor(options);
    });
}
