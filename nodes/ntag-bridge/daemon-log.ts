import { fieldsOf } from '../../daemon/base/json.js';

/** A line of the daemon's stderr. Its log is JSON; anything else is what it says as it gives up. */
export function readLogLine(line: string): { text: string; fatal: boolean } {
  const { msg, reason, error } = fieldsOf(line);
  if (typeof msg !== 'string')
    return { text: line.replace(/^ntag2mqtt: /, '').trim(), fatal: line.trim() !== '' };
  return { text: [msg, reason ?? error].filter((part) => typeof part === 'string').join(': '), fatal: false };
}
