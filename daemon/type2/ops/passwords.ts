import { toHex } from '../../base/bytes.js';
import type { CommandOf } from '../../api/commands.js';
import { hasCode, NtagError } from '../../base/errors.js';
import { credentialFor, FACTORY_CREDENTIAL } from '../../ntag/keys.js';
import { planProtect, planUnprotect } from '../../ntag/plans/password.js';
import type { Keyring } from '../password-auth.js';
import { change } from './change.js';
import type { Op } from './op.js';

export const auth: Op<'auth'> = {
  unlocks: 'itself',
  check({ key, password }) {
    if (key === undefined && password === undefined)
      throw new NtagError('BAD_REQUEST', 'Give key or password.');
  },
  async run(_, { session, keyring, credential = FACTORY_CREDENTIAL }) {
    try {
      const pack = await keyring.authenticate(session, credential);
      await keyring.noteAccepted(session, credential);
      return { pack: toHex(pack) };
    } catch (error) {
      if (session.version !== null || !hasCode(error, 'TAG_LOST')) throw error;
      await session.commands.select();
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

export const protect: Op<'protect'> = {
  rekeys: true,
  unlocks: 'memory',
  check(step, { keyring }) {
    if (newKeyOf(step, keyring) ?? step.key ?? step.password) return;
    throw new NtagError('BAD_REQUEST', 'Give newKey or newPassword to protect the tag with.');
  },
  risk: ({ attempts = 0 }) => attempts > 0 && 'limits the password attempts',
  run(step, context) {
    const { session, keyring } = context;
    const key = newKeyOf(step, keyring);
    const credential = key && credentialFor(key, session.commands.uid);
    const { access, fromPage, attempts } = step;
    return change(
      step,
      context,
      (tag) => planProtect(tag, { credential, access, fromPage, attempts }),
      async ({ config, retap }) => {
        session.tapState.credential = undefined;
        context.credential = credential ?? context.credential;
        if (context.credential) await keyring.noteAccepted(session, context.credential);
        return { config: config(), retap };
      },
    );
  },
};

export const unprotect: Op<'unprotect'> = {
  rekeys: true,
  unlocks: 'memory',
  run: (step, context) =>
    change(step, context, planUnprotect, ({ config, retap }) => {
      if (retap) context.session.tapState.credential = FACTORY_CREDENTIAL;
      context.credential = FACTORY_CREDENTIAL;
      return { config: config(), retap };
    }),
};
