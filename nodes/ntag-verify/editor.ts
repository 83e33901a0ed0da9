import { VARYING } from '../shared/editor/dialog.js';
import { registerEditor } from '../shared/editor/register.js';
import { insist, isName, OPERATION_RULES } from '../shared/editor/rules.js';
import { OPERATION_CREDENTIALS } from '../shared/settings.js';
import { DEFAULTS } from './settings.js';

const LABELS: Record<string, string> = {
  originality: 'check originality',
  url: 'check replay',
  signed: 'check signed link',
};

registerEditor('ntag-verify', {
  defaults: DEFAULTS,
  credentials: OPERATION_CREDENTIALS,
  needsBridge: false,
  rules: {
    ...OPERATION_RULES,
    check: (value, { bridge }) =>
      insist(!['originality', 'signed'].includes(value) || bridge, 'This check needs a bridge.'),
    key(value, { check }) {
      if (check !== 'signed') return;
      insist(value, "Give the name of the bridge's key.");
      isName(value);
    },
    list: isName,
    memory: isName,
  },
  label: ({ check }) => LABELS[check] ?? 'verify tag',
  prepare(dialog) {
    dialog.provide('outputs', () => (dialog.text('check') === 'signed' ? 3 : 2));
    dialog.typed('url', [
      { value: 'auto', label: "the request's address, or else the payload", hasValue: false },
      ...VARYING,
    ]);
  },
  definition: { outputs: 2, outputLabels: ['genuine or fresh', 'not genuine, or a replay', 'forged'] },
});
