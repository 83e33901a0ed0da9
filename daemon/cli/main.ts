#!/usr/bin/env node
import { Command } from 'commander';
import * as convert from './commands/convert.js';
import * as demo from './commands/demo.js';
import * as doctor from './commands/doctor.js';
import * as dump from './commands/dump.js';
import * as inspect from './commands/inspect.js';
import * as provision from './commands/provision.js';
import * as read from './commands/read.js';
import * as restore from './commands/restore.js';
import * as run from './commands/run.js';
import * as send from './commands/send.js';
import * as sim from './commands/sim.js';
import * as watch from './commands/watch.js';
import * as write from './commands/write.js';
import { guardOutput, reportFailure } from './exit.js';
import { version } from '../app/version.js';

const program = new Command('ntag2mqtt')
  .description('NFC tags for Node-RED, Home Assistant and MQTT')
  .version(version)
  .showHelpAfterError('(add --help to see what it takes)')
  .exitOverride();

const commands = [
  run,
  demo,
  sim,
  send,
  read,
  write,
  dump,
  restore,
  watch,
  inspect,
  convert,
  provision,
  doctor,
];
for (const command of commands) command.register(program);

guardOutput();
await program.parseAsync().catch(reportFailure);
