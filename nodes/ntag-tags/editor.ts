import { MAX_NAME_LENGTH, MAX_PAGE_LENGTH } from '../../daemon/api/limits.js';
import { ask, ofBridge } from '../shared/editor/ask.js';
import type { Dialog } from '../shared/editor/dialog.js';
import { registerEditor } from '../shared/editor/register.js';
import { insist, isName, matching, numberUpTo } from '../shared/editor/rules.js';
import type { TagOffer } from '../shared/offer.js';
import { parseUid } from '../shared/properties.js';
import { DEFAULTS, type TagsSettings } from './settings.js';

const LABELS: Record<string, string> = { remove: 'remove tag', list: 'list tags', history: 'last taps' };

registerEditor('ntag-tags', {
  defaults: DEFAULTS,
  rules: {
    list: isName,
    uid: (value, { action }) => ['set', 'remove'].includes(action) && parseUid(value),
    tagName: (value) =>
      insist(value.length <= MAX_NAME_LENGTH, `A name has at most ${MAX_NAME_LENGTH} characters.`),
    expires: matching(
      '^\\d{4}-\\d\\d-\\d\\dT[\\d:.]+(Z|[+-]\\d\\d:\\d\\d)$',
      'Give a time with its zone, such as 2027-01-31T18:00:00Z.',
    ),
    limit: numberUpTo(MAX_PAGE_LENGTH, '"At most"'),
  },
  label: ({ action, enabled }) => LABELS[action] ?? (enabled ? `switch tag ${enabled}` : 'name tag'),
  prepare: suggestTags,
});

/** The browser matches what is typed against the names, and fills in the UID. */
function suggestTags(dialog: Dialog<TagsSettings>): void {
  const suggestions = $('<datalist id="ntag-named">').appendTo(dialog.form);
  let asked = '';
  dialog.onEdit(() => {
    const { bridge, list, uid, uidType } = dialog.settings;
    const isTyped = uidType === 'str';
    dialog
      .input('uid')
      .next()
      .find('input')
      .attr('list', isTyped ? 'ntag-named' : null);
    const path = ofBridge(bridge, 'tags', { reader: `${list}/`, search: uid });
    if (!bridge || !isTyped || path === asked) return;
    asked = path;
    const show = ({ tags }: Pick<TagOffer, 'tags'>) => {
      const options = tags.map((tag) =>
        $('<option>')
          .val(tag.uid)
          .text(tag.name ?? ''),
      );
      if (path === asked) suggestions.empty().append(options);
    };
    ask<TagOffer>(path, { signal: dialog.closed }).then(show, () => show({ tags: [] }));
  });
}
