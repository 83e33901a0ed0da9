#!/usr/bin/env node
import { Command } from 'commander';
import { examples } from './client/options.js';
import * as convert from './commands/convert.js';
import * as demo from './commands/demo.js';
import * as doctor from './commands/doctor.js';
import * as inspect from './commands/inspect.js';
import * as onATag from './commands/on-a-tag.js';
import * as provision from './commands/provision.js';
import * as run from './commands/run.js';
import * as sim from './commands/sim.js';
import * as tags from './commands/tags.js';
import { guardOutput, reportFailure, withoutValues } from './exit.js';
import { version } from '../app/version.js';

const program = new Command('ntag2mqtt')
  .description('NFC tags for Node-RED, Home Assistant and MQTT')
  .version(version)
  .showHelpAfterError('(add --help to see what it takes)')
  .addHelpText(
    'after',
    examples(
      'demo',
      'run --reader /dev/ttyUSB0 --web 8080',
      'write https://example.com',
      'tags set --name "Front door key"',
      'doctor',
    ),
  )
  .configureOutput({ outputError: (text, write) => write(withoutValues(text)) })
  .exitOverride();

const commands = [run, demo, onATag, tags, provision, inspect, convert, sim, doctor];
for (const command of commands) command.register(program);

guardOutput();
await program.parseAsync().catch(reportFailure);
