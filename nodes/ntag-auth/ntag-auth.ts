import type { NodeAPI } from 'node-red';
import type { CommandOf } from '../../daemon/api/commands.js';
import type { Access } from '../../daemon/api/tag.js';
import type { Input } from '../shared/input.js';
import { changeFlags, type Commands, registerOperation } from '../shared/operation.js';
import { choose, wholeNumber } from '../shared/properties.js';
import { type SecretInput, tagKey } from '../shared/secrets.js';
import { type AuthSettings, DEFAULTS, NEW_CREDENTIALS } from './settings.js';

const ACTIONS: Commands<AuthSettings> = {
  check: () => ({ op: 'auth' }),
  set: protect,
  change: protect,
  remove: ({ settings }) => ({ op: 'unprotect', ...changeFlags(settings) }),
};

function newPasswordOf({ action, newAuth: value, newAuthType: type }: AuthSettings): SecretInput {
  return {
    what: 'New password',
    value,
    type,
    credentials: NEW_CREDENTIALS,
    unused: ACTIONS[action] !== protect,
  };
}

async function protect(input: Input<AuthSettings>): Promise<CommandOf<'protect'>> {
  const { settings } = input;
  const { key, password, pack } = await tagKey(input, newPasswordOf(settings));
  return {
    op: 'protect',
    newKey: key,
    newPassword: password,
    newPack: pack,
    access: (settings.access || undefined) as Access | undefined,
    fromPage: wholeNumber(await input.value('fromPage'), 'The first protected page', 255),
    attempts: wholeNumber(settings.attempts, 'The number of attempts', 7),
    lockConfig: settings.lockConfig || undefined,
    ...changeFlags(settings),
  };
}

export default function register(RED: NodeAPI): void {
  registerOperation(RED, 'ntag-auth', {
    defaults: DEFAULTS,
    credentials: NEW_CREDENTIALS,
    secrets: (settings) => [newPasswordOf(settings)],
    // The dialog hides the current password here, and a forgotten one must not cost a tag an attempt.
    sendsPassword: ({ action }) => action !== 'set',
    hints: ({ action }) =>
      action === 'set'
        ? { AUTH_REQUIRED: 'choose the action "Change the password" in this node' }
        : undefined,
    command: (input) => choose(ACTIONS, input.settings.action, 'action')(input),
  });
}
