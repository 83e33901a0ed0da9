// What each op does, for everything that must tell a question from a change.
import type { FieldCommand, ReaderCommand, Step } from './commands.js';
import type { SimCommand } from './sim.js';
import type { TagsCommand } from './tags.js';

interface OpTraits {
  device: 'reader' | 'field' | 'sim' | 'tags';
  /** `changes` writes to a tag. `controls` acts on the device itself: its queue, pin, shelf or list. */
  effect: 'reads' | 'changes' | 'controls';
}

const reads = { device: 'reader', effect: 'reads' } as const;
const changes = { device: 'reader', effect: 'changes' } as const;
const controls = <Device extends OpTraits['device']>(device: Device) =>
  ({ device, effect: 'controls' }) as const;

export const OPS = {
  identify: reads,
  info: reads,
  read: reads,
  readPages: reads,
  dump: reads,
  auth: reads,
  counter: reads,
  verify: reads,
  diagnose: reads,
  write: changes,
  erase: changes,
  format: changes,
  writePages: changes,
  restore: changes,
  protect: changes,
  unprotect: changes,
  configure: changes,
  lock: changes,
  raw: changes,
  // Its steps decide: see `changesTag`.
  sequence: reads,
  cancel: controls('reader'),
  sleep: controls('field'),
  wake: controls('field'),
  place: controls('sim'),
  lift: controls('sim'),
  tap: controls('sim'),
  wave: controls('sim'),
  set: controls('tags'),
  remove: controls('tags'),
  resetLinks: controls('tags'),
  verifyLink: controls('tags'),
  list: { device: 'tags', effect: 'reads' },
  history: { device: 'tags', effect: 'reads' },
} satisfies Record<(ReaderCommand | FieldCommand | SimCommand | TagsCommand)['op'], OpTraits>;

export function traitsOf(op: string): OpTraits | undefined {
  return Object.hasOwn(OPS, op) ? OPS[op as keyof typeof OPS] : undefined;
}

/** Whether a command may write to a tag. A dry run does not. */
export function changesTag(command: { op: string; dryRun?: boolean; steps?: readonly Step[] }): boolean {
  if (command.dryRun) return false;
  return command.steps?.some(changesTag) ?? traitsOf(command.op)?.effect === 'changes';
}
