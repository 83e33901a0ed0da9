import type { Step } from '../../api/commands.js';
import type { Op, StepName } from './op.js';
import { auth, protect, unprotect } from './passwords.js';
import { raw } from './raw.js';
import { counter, dump, info, read, readPages, verify } from './reading.js';
import { configure, lock } from './settings.js';
import { erase, format, restore, write, writePages } from './writing.js';

const OPS: { [Name in StepName]: Op<Name> } = {
  info,
  read,
  write,
  erase,
  format,
  readPages,
  writePages,
  dump,
  restore,
  auth,
  protect,
  unprotect,
  counter,
  configure,
  lock,
  verify,
  raw,
};

export function opFor(step: Step): Op<StepName> {
  return OPS[step.op] as Op<StepName>;
}
