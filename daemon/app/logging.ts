import { pino } from 'pino';
import { fieldsOf } from '../base/json.js';
import { terminalText } from '../base/text.js';
import type { Log } from '../base/log.js';
import type { LogSettings } from '../config/settings.js';

export function createLog({ level, format }: LogSettings): Log {
  return pino(
    {
      level,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    { write: (line) => process.stderr.write(format === 'text' ? asText(line) : line) },
  );
}

function asText(line: string): string {
  const { time, level, msg, ...fields } = fieldsOf(line);
  const details = Object.entries(fields).map(([name, value]) => `${name}=${JSON.stringify(value)}`);
  const text = [time, String(level).padEnd(5), msg, ...details].join(' ');
  return `${terminalText(text)}\n`;
}
