import { NtagError } from '../../base/errors.js';
import { terminalJson } from '../../base/text.js';
import type { Simulation } from '../../app/simulation/simulation.js';

const OPS = ['place', 'lift', 'tap', 'wave'] as const;
export const USAGE = "Type place, lift, tap or wave, with a tag's number, chip or UID if you like; or list.";

export function listTags({ shelf, field }: Simulation): string {
  const lines = shelf.tags.map((tag, index) => {
    const where = field.cards.includes(tag) ? 'on the reader' : 'lifted';
    return `${index + 1}  ${tag.uidHex}  ${tag.chip}  ${where}`;
  });
  return lines.join('\n');
}

/** Runs a typed line, and gives what to print. */
export async function runLine(simulation: Simulation, line: string): Promise<string> {
  const [word, ...rest] = line.trim().toLowerCase().split(/\s+/);
  if (word === 'list') return listTags(simulation);
  const op = OPS.find((name) => name === word);
  if (!op) throw new NtagError('BAD_REQUEST', USAGE);

  const uid = rest.length > 0 ? uidNamed(simulation, rest.join('')) : defaultUid(simulation, op);
  const { data, error } = await simulation.submit({ id: op, op, uid });
  if (error) throw NtagError.fromJSON(error);
  return `${op} ${terminalJson(data)}`;
}

function defaultUid({ shelf }: Simulation, op: string): string | undefined {
  if (op === 'lift') return undefined;
  return ((op === 'wave' ? shelf.wired : undefined) ?? shelf.tags[0])?.uidHex;
}

function uidNamed({ shelf }: Simulation, name: string): string {
  const wanted = name.toUpperCase().replace(/^0X|[-:]/g, '');
  const tag = shelf.tags.find(({ chip, uidHex }, index) =>
    [`${index + 1}`, chip.toUpperCase(), uidHex].includes(wanted),
  );
  if (!tag) throw new NtagError('BAD_REQUEST', 'There is no such tag. Type list to see them.');
  return tag.uidHex;
}
