import { CommanderError } from 'commander';
import { hasCode, messageOf } from '../base/errors.js';

const FAILED = 1;
const BAD_USAGE = 2;

/** Tells the user what went wrong, without a stack trace, and sets the exit status. */
export function reportFailure(thrown: unknown): void {
  if (thrown instanceof CommanderError) {
    // Commander has printed its message, the help or the version by now.
    process.exitCode = thrown.exitCode === 0 ? 0 : BAD_USAGE;
    return;
  }
  console.error(`ntag2mqtt: ${messageOf(thrown)}`);
  process.exitCode = hasCode(thrown, 'BAD_REQUEST') ? BAD_USAGE : FAILED;
}

/** Commander quotes what it could not use. After a slip, that may be a password. */
export function withoutValues(usageError: string): string {
  return usageError
    .replace(/ (?:argument|value) '.*'( is invalid| from env)/s, '$1')
    .replace(/(unknown option ')(--[a-z-]*|-.).*'/s, "$1$2'")
    .replace(/(unknown command) '.*'/s, '$1');
}

/** Keeps a closed pipe or a full disk from ending the process on the spot, perhaps halfway through a tag. */
export function guardOutput(): void {
  process.stderr.on('error', ignore);
  process.stdout.on('error', ignore).once('error', (error: NodeJS.ErrnoException) => {
    // A pipe into `head` closes early, and that is no failure.
    if (error.code !== 'EPIPE') reportFailure(error);
  });
}

function ignore(): void {
  // There is nowhere left to report it.
}
