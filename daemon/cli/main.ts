#!/usr/bin/env node
import { Command } from 'commander';
import { reportFailure } from './exit.js';
import { version } from './version.js';

const program = new Command('ntag2mqtt')
  .description('NFC tags for Node-RED, Home Assistant and MQTT')
  .version(version)
  .showHelpAfterError('(add --help to see what it takes)')
  .exitOverride();

for (const name of 'run demo sim send read write dump restore watch inspect convert provision doctor'.split(
  ' ',
)) {
  try {
    ((await import(`./commands/${name}.js`)) as { register: (program: Command) => void }).register(program);
  } catch (error) {
    if (process.argv[2] === name) throw error;
  }
}

// A pipe into `head` closes early, and that is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') reportFailure(error);
  process.exit();
});

await program.parseAsync().catch(reportFailure);
