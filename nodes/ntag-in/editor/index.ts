import { MAX_TIMEOUT_MS } from '../../../daemon/api/limits.js';
import { RED } from '../../shared/editor/red.js';
import { registerEditor } from '../../shared/editor/register.js';
import { insist, isSelector, numberUpTo } from '../../shared/editor/rules.js';
import { parseUids } from '../../shared/properties.js';
import { MATCHERS } from '../content.js';
import { DEFAULTS, type InSettings, tagsOf } from '../settings.js';
import { offerLearning } from './learn.js';
import { Picker } from './picker.js';

const VERBS: Record<string, string> = { left: 'leaves', both: 'arrives or leaves' };

function whoOf({ tags, groups, picked }: InSettings): string {
  const names =
    tags === 'groups' ? groups : tags === 'picked' ? picked.map(({ uid, name }) => name ?? uid) : [];
  if (names.length > 0) return [names].flat().slice(0, 2).join(', ') + (names.length > 2 ? ', …' : '');
  return tags === 'known' ? 'named tag' : 'tag';
}

registerEditor('ntag-in', {
  defaults: DEFAULTS,
  fresh: { tags: 'any', skipClaimed: true },
  rules: {
    reader: isSelector,
    tags(value, { groups, picked }) {
      insist(value !== 'groups' || groups.length > 0, 'Choose a group. Until then, no tag passes.');
      insist(value !== 'picked' || picked.length > 0, 'Pick a tag. Until then, none passes.');
    },
    uids(value, settings) {
      if (tagsOf(settings) === 'uids')
        insist(parseUids(value).length > 0, 'Give a UID. Until then, no tag passes.');
    },
    cooldown: numberUpTo(MAX_TIMEOUT_MS, 'The cool-down'),
    content(value, { contentMatch }) {
      insist(contentMatch === 'any' || value, 'Give the text to look for.');
      MATCHERS[contentMatch]?.(value);
    },
  },
  label: (settings) =>
    `${whoOf(settings)} ${VERBS[settings.events] ?? 'arrives'}${settings.reader && ` (${settings.reader})`}`,
  prepare(dialog) {
    // From here on the choice is explicit, so deleting the last UID does not turn it into "any tag".
    dialog.set('tags', tagsOf(dialog.settings));
    offerLearning(dialog, new Picker(dialog));
    $('#ntag-show-sidebar').on('click', (event) => {
      event.preventDefault();
      RED.actions.invoke('ntag2mqtt:show-sidebar');
    });
  },
  definition: { inputs: 0, outputLabels: ['tags that pass', 'other tags'] },
});
