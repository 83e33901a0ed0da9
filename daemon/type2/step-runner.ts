import type { Step } from '../api/commands.js';
import type { DryRun } from '../api/results.js';
import { credentialFor, type Credential } from '../ntag/keys.js';
import type { StepRunner, TagCommand } from '../station/driver.js';
import { opFor } from './ops/index.js';
import type { DriverServices, OpContext } from './ops/op.js';
import { Recovery } from './recovery.js';
import type { TagSession } from './tag-session.js';

const NOTHING_PLANNED: DryRun = { plan: [], irreversible: false };

/** Runs the steps of one command, and carries its password from each to the next. */
export async function startSteps(
  command: TagCommand,
  session: TagSession,
  services: DriverServices,
): Promise<StepRunner> {
  const credentialOf = (fields: Pick<Step, 'key' | 'password' | 'pack'>): Credential | undefined => {
    const key = services.keyring.resolve(fields);
    return key && credentialFor(key, session.commands.uid);
  };
  const recovery = new Recovery(services.unfinished, session, command);
  let inherited = credentialOf(command);
  let known = await recovery.credential();
  let rekeyedOnPaper = false;

  return {
    async run(step, { index, ...stepContext }) {
      const own = command.op === 'sequence' ? credentialOf(command.steps[index] ?? {}) : undefined;
      // After a dry run of a password change, later steps name a password that the tag does not have.
      const credential = rekeyedOnPaper ? session.credential : (known ?? own ?? inherited);
      const dryRun = step.dryRun ?? false;
      const context = { ...services, ...stepContext, session, recovery, credential, dryRun };
      const data = rekeyedOnPaper && step.op === 'auth' ? NOTHING_PLANNED : await runStep(step, context);
      if (context.credential !== credential) [inherited, known] = [context.credential, undefined];
      rekeyedOnPaper ||= dryRun && opFor(step).rekeys === true;
      return data;
    },
    finish(error) {
      if (error !== undefined || !command.dryRun) recovery.settle(error);
    },
  };
}

async function runStep(step: Step, context: OpContext): Promise<object> {
  const op = opFor(step);
  context.session.forgetPages();
  if (op.unlocks !== 'itself') await unlock(context, op.unlocks === 'memory');
  return op.run(step, context);
}

/** A password goes to the tag only if something is protected. */
async function unlock({ session, keyring, credential }: OpContext, memoryOnly: boolean): Promise<void> {
  const unseen = session.tapState.credential ?? (session.chip ? undefined : credential);
  const canTry = unseen && !session.credential && session.reader.passThrough;
  session.unlockOnRefusal = canTry ? () => keyring.resume(session, unseen) : undefined;
  if (!credential || !session.chip || session.hasAccepted(credential)) return;

  const config = await session.config();
  const isProtected = !config || config.protectFrom !== null || (!memoryOnly && config.counterProtected);
  if (isProtected) await keyring.authenticate(session, credential);
}
