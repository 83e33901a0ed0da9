import type { Step } from '../api/commands.js';
import { credentialFor, type Credential } from '../ntag/keys.js';
import type { StepRunner, TagCommand } from '../station/driver.js';
import type { KeyFields } from './keyring.js';
import { opFor } from './ops/index.js';
import { NOTHING_PLANNED, type DriverServices, type OpContext } from './ops/op.js';
import { Recovery } from './recovery.js';
import type { TagSession } from './tag-session.js';

/** Runs the steps of one command, and chooses the password that each may open the tag with. */
export async function startSteps(
  command: TagCommand,
  session: TagSession,
  services: DriverServices,
): Promise<StepRunner> {
  const credentialOf = (fields: KeyFields): Credential | undefined => {
    const key = services.keyring.resolve(fields);
    return key && credentialFor(key, session.commands.uid);
  };
  const steps = command.op === 'sequence' ? command.steps : [];
  const recovery = new Recovery(services.interruptions, session, command);
  let inherited = credentialOf(command);
  /** An interrupted run has changed the password, so this one overrules those in the command. */
  let lent = await recovery.credential();
  /** After a dry run of a password change, later steps name a password that the tag does not have. */
  let beforeDryRun: { credential: Credential | undefined } | undefined;

  return {
    async run(step, { index, ...stepContext }) {
      if (beforeDryRun && step.op === 'auth') return NOTHING_PLANNED;
      const { credential } = beforeDryRun ?? {
        credential: lent ?? credentialOf(steps[index] ?? {}) ?? inherited,
      };
      const dryRun = step.dryRun ?? false;
      const laterSteps = steps.slice(index + 1);
      const context = { ...services, ...stepContext, session, recovery, credential, dryRun, laterSteps };
      const data = await runStep(step, context);

      const next = opFor(step).newCredential?.(step, context);
      if (next && dryRun) beforeDryRun = { credential };
      else if (next) [inherited, lent] = [next, undefined];
      return data;
    },
    async finish(error) {
      if (error !== undefined || !command.dryRun) recovery.settle(error);
      await session.auth.finish();
    },
  };
}

async function runStep(step: Step, context: OpContext): Promise<object> {
  const { session, dryRun } = context;
  const op = opFor(step);
  const credential = op.opens === 'nothing' ? undefined : context.credential;
  session.forgetPages();
  session.auth.startStep(credential);
  if (credential && session.chip) {
    await session.auth.open(await session.config(), { forCounter: op.opens !== 'memory' });
  }
  const data = await op.run(step, context);
  if (dryRun && session.auth.isHeldBack) {
    context.warn('The password was not checked: the tag limits wrong attempts, and a dry run spends none.');
  }
  return data;
}
