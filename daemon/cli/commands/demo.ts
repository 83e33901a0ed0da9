import type { Command } from 'commander';
import { addRunOptions } from '../run-options.js';
import type { DemoOptions } from '../../app/demo/config.js';
import { stopRequested } from '../../app/stop-request.js';

export function register(program: Command): void {
  const command = program
    .command('demo')
    .description(
      'run, plus the web page and Node-RED with the example flows; simulated devices unless --reader is given',
    );
  addRunOptions(command)
    .option('--node-red-port <port>', "Node-RED's port on 127.0.0.1; 0 picks a free one (default: 1880)")
    .action(async (options: DemoOptions) => {
      const stop = stopRequested();
      const { runDemo } = await import('../../app/demo/demo.js');
      await runDemo(options, stop);
    });
}
