// Everything that the client commands print passes through here, since a tag's content could steer a terminal.
import { terminalJson, terminalText } from '../../api/text.js';

/** Results, on stdout. */
export function print(...lines: string[]): void {
  for (const line of lines) process.stdout.write(`${terminalText(line)}\n`);
}

export function printJson(value: unknown, indent?: number): void {
  process.stdout.write(`${terminalJson(value, indent)}\n`);
}

/** Progress and remarks, on stderr. */
export function note(...lines: string[]): void {
  for (const line of lines) process.stderr.write(`${terminalText(line)}\n`);
}
