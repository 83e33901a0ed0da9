// Everything that the client commands print passes through here, since a tag's content could steer a terminal.
import { type ErrorInfo, NtagError } from '../../base/errors.js';
import { terminalJson, terminalText } from '../../base/text.js';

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

/** A bridge's advice names JSON fields. Here, these are flags. */
const AS_FLAGS = [
  ['confirm: true', '--confirm'],
  ['dryRun: true', '--dry-run'],
  ['anyTag: true', '--any-tag'],
  ['start the daemon with --allow', 'start the daemon (or, on a device, this command) with --allow'],
] as const;

/** An error from a bridge, fit to be thrown to the program's last line. Its message may quote a tag. */
export function printable({ code, message }: Pick<ErrorInfo, 'code' | 'message'>): NtagError {
  const text = AS_FLAGS.reduce<string>((each, [field, flag]) => each.replaceAll(field, flag), message);
  return new NtagError(code, terminalText(code === 'BAD_REQUEST' ? text : `${text} (${code})`));
}

/** Throws a failed result's error, which sets the exit status. */
export function throwIfFailed({ error }: { error?: ErrorInfo }): void {
  if (error) throw printable(error);
}
