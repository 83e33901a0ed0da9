import type { CommandOf } from '../../api/commands.js';
import { toHex } from '../../base/bytes.js';
import { hasCode, NtagError } from '../../base/errors.js';
import { credentialFor, FACTORY_CREDENTIAL } from '../../ntag/keys.js';
import { planProtect, planUnprotect } from '../../ntag/plans/password.js';
import type { Plan, TagView } from '../../ntag/plans/plan.js';
import type { Keyring } from '../keyring.js';
import { change } from './change.js';
import { NOTHING_PLANNED, requirePassThrough, type Op, type OpContext } from './op.js';

export const auth: Op<'auth'> = {
  opens: 'nothing',
  check({ key, password }) {
    if (key === undefined && password === undefined)
      throw new NtagError('BAD_REQUEST', 'Give key or password.');
  },
  async run(_, { session, dryRun, credential = FACTORY_CREDENTIAL }) {
    requirePassThrough(session, 'send a password');
    const config = await session.config();
    if (dryRun && config?.attempts) return NOTHING_PLANNED;
    try {
      return { pack: toHex(await session.auth.test(credential, config)) };
    } catch (error) {
      if (session.version !== null || !hasCode(error, 'AUTH_FAILED') || !error.details.unanswered)
        throw error;
      throw new NtagError('UNSUPPORTED', 'This tag is no NTAG21x, and does not answer to a password.');
    }
  },
};

function newKeyOf({ newKey, newPassword, newPack }: CommandOf<'protect'>, keyring: Keyring) {
  return keyring.resolve({ key: newKey, password: newPassword, pack: newPack }, [
    'newKey',
    'newPassword',
    'newPack',
  ]);
}

function newCredential(step: CommandOf<'protect'>, { keyring, session }: OpContext) {
  const key = newKeyOf(step, keyring);
  return key && credentialFor(key, session.commands.uid);
}

export const protect: Op<'protect'> = {
  opens: 'memory',
  newCredential,
  check(step, { keyring }) {
    if (newKeyOf(step, keyring) ?? step.key ?? step.password) return;
    throw new NtagError('BAD_REQUEST', 'Give newKey or newPassword to protect the tag with.');
  },
  risk: ({ attempts = 0, lockConfig = false }) =>
    attempts > 0 ? 'limits the password attempts' : lockConfig && 'locks the settings',
  run: (step, context) =>
    changeProtection(step, context, (tag) =>
      planProtect(tag, { ...step, credential: newCredential(step, context) }),
    ),
};

export const unprotect: Op<'unprotect'> = {
  opens: 'memory',
  newCredential: () => FACTORY_CREDENTIAL,
  run: (step, context) => changeProtection(step, context, planUnprotect),
};

async function changeProtection(
  step: CommandOf<'protect' | 'unprotect'>,
  context: OpContext,
  planner: (tag: TagView) => Plan,
) {
  const { auth } = context.session;
  // The plan depends on the PACK that the tag has now.
  if (!context.dryRun) await auth.release();
  return change(step, context, planner, ({ config, retap }) => {
    if (retap) auth.noteProtection(step.op === 'protect');
    return { config: config(), retap };
  });
}
