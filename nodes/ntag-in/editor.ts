import { MAX_TIMEOUT } from '../../daemon/api/limits.js';
import { ask } from '../shared/editor/ask.js';
import type { Dialog } from '../shared/editor/dialog.js';
import { registerEditor } from '../shared/editor/register.js';
import { insist, isSelector, numberUpTo } from '../shared/editor/rules.js';
import { complain, say } from '../shared/editor/widgets.js';
import { parseUids } from '../shared/properties.js';
import { MATCHERS } from './content.js';
import { DEFAULTS, type InSettings } from './settings.js';

const LABELS: Record<string, string> = { left: 'tag leaves', both: 'tag arrives or leaves' };

registerEditor('ntag-in', {
  defaults: DEFAULTS,
  rules: {
    reader: isSelector,
    uids: parseUids,
    cooldown: numberUpTo(MAX_TIMEOUT, 'The cool-down'),
    content(value, { contentMatch }) {
      insist(contentMatch === 'any' || value, 'Give the text to look for.');
      MATCHERS[contentMatch]?.(value);
    },
  },
  label: ({ events, reader }) => (LABELS[events] ?? 'tag arrives') + (reader ? ` (${reader})` : ''),
  prepare: offerLearning,
  definition: { inputs: 0 },
});

function offerLearning(dialog: Dialog<InSettings>): void {
  const [button, note] = [$('#ntag-learn'), $('#ntag-learn-note')];
  const learn = async () => {
    const { bridge, reader } = dialog.settings;
    insist(bridge, 'Choose a bridge first.');
    say(note, 'Tap the tag now…');
    const path = `bridges/${encodeURIComponent(bridge)}/next-tap?reader=${encodeURIComponent(reader)}`;
    const { uid = '', randomUid } = await ask<{ uid?: string; randomUid?: boolean }>(path, {
      signal: dialog.closed,
    });
    insist(uid, 'No tag was tapped. If it lies on the reader, lift it first.');
    insist(!randomUid, 'That was a phone, which shows another UID at every tap.');
    const known = dialog.settings.uids.split(',').map((text) => text.trim());
    dialog.set('uids', [...new Set([...known, uid])].filter(Boolean).join(', '));
    say(note, `Added ${uid}.`);
  };
  button.on('click', () => {
    button.prop('disabled', true);
    void learn()
      .catch((error: unknown) => complain(note, error))
      .finally(() => button.prop('disabled', false));
  });
}
