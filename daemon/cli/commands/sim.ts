import type { Command } from 'commander';
import { collect } from '../collect.js';
import type { SimOptions } from '../sim/run.js';

export function register(program: Command): void {
  program
    .command('sim')
    .description('serve a simulated PN532 with tags to any program')
    .option('--tag <chip|file>', 'a new tag of that chip, or a dump; repeatable (default: NTAG213)', collect)
    .option('--uid <hex>', 'the UID of the first tag; repeat it for the next ones', collect)
    .option('--listen <url>', 'where to serve the PN532; port 0 picks a free one', 'tcp://127.0.0.1:0')
    .option('--listen-board <url>', 'also serve a field-detect board, wired to the first F chip')
    .option('--lifted', 'start with no tag on the reader')
    .option('--timed', 'let serial bytes, radio frames and page writes take their real time')
    .addHelpText(
      'after',
      '\nWhile it runs, type place, lift, tap, wave or list, each with a tag if you like.',
    )
    .action(async (options: SimOptions) => {
      const { runSim } = await import('../sim/run.js');
      await runSim(options);
    });
}
