import type { Dialog } from '../shared/editor/dialog.js';
import { registerEditor } from '../shared/editor/register.js';
import {
  insist,
  isKeyName,
  isPack,
  isPassword,
  numberUpTo,
  OPERATION_RULES,
} from '../shared/editor/rules.js';
import { isHidden } from '../shared/editor/validate.js';
import { valueOf } from '../shared/editor/widgets.js';
import { OPERATION_CREDENTIALS } from '../shared/settings.js';
import { type AuthSettings, DEFAULTS, NEW_CREDENTIALS } from './settings.js';

const protects = ({ action }: AuthSettings) => action === 'set' || action === 'change';
const storesNew = (settings: AuthSettings) => protects(settings) && settings.newAuthType === 'cred';

registerEditor('ntag-auth', {
  defaults: DEFAULTS,
  credentials: [...OPERATION_CREDENTIALS, ...NEW_CREDENTIALS],
  rules: {
    ...OPERATION_RULES,
    auth(value, { action, authType }) {
      if (action === 'set') return;
      insist(authType !== 'none', 'Give the password that the tag has now.');
      isKeyName(value, authType);
    },
    password: (value, { action, authType }) => action !== 'set' && authType === 'cred' && isPassword(value),
    newAuth: (value, settings) => protects(settings) && isKeyName(value, settings.newAuthType),
    newPassword: (value, settings) => storesNew(settings) && isPassword(value),
    newPack: (value, settings) => storesNew(settings) && isPack(value),
    fromPage: numberUpTo(255, 'The first protected page'),
    lockConfig: (_, settings) =>
      insist(
        !protects(settings) || !settings.lockConfig || settings.confirm || settings.dryRun,
        'This can never be undone. Confirm it.',
      ),
    attempts(value, settings) {
      const limited = protects(settings) && Number(value) > 0;
      insist(
        !limited || settings.confirm || settings.dryRun,
        'A limit can block a tag for ever. Confirm it.',
      );
    },
  },
  prepare(dialog) {
    // Unlike the other nodes, this one is of no use without a password, so it opens ready for one.
    if (!dialog.node.authType) dialog.input('auth').typedInput('type', 'cred');
    offerRepeat(dialog);
  },
  label: ({ action }) => `${action} password`,
});

/** A slip in a new password protects tags with one that nobody knows, so one that was repeated wrongly is not kept. */
function offerRepeat(dialog: Dialog<AuthSettings>): void {
  const repeat = $('#ntag-repeat');
  const isTyped = () => storesNew(dialog.settings) && !isHidden(dialog.text('newPassword'));
  const differs = () => isTyped() && !['', dialog.text('newPassword')].includes(valueOf(repeat));
  dialog.onEdit(() => {
    repeat.closest('.form-row').toggle(isTyped());
    $('#ntag-repeat-note').text(differs() ? 'The two differ, so neither will be kept.' : '');
  });
  dialog.onSave(() => differs() && dialog.set('newPassword', ''));
}
