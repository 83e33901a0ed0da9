import type { Command } from 'commander';
import { examples, parseTime } from '../client/options.js';
import type { DoctorOptions } from '../doctor/doctor.js';
import { addRunOptions } from '../run-options.js';

export function register(program: Command): void {
  const command = program
    .command('doctor')
    .description('check devices, permissions, broker and config, and say how to fix what is wrong');
  addRunOptions(command)
    .option(
      '--tag',
      'wait for a tag and try what the driver relies on, without writing or sending a password',
    )
    .option('--timeout <time>', 'how long --tag waits: milliseconds, or 30s, 5m (default: 30s)', parseTime)
    .option('--json', 'print the findings as JSON, with no UID, tag content or secret')
    .addHelpText(
      'after',
      examples('doctor --config config.yaml', 'doctor --reader /dev/ttyUSB0 --tag --json'),
    )
    .action(async (options: DoctorOptions) => {
      const { runDoctor } = await import('../doctor/doctor.js');
      await runDoctor(options);
    });
}
