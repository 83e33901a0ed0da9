import { ask, ofBridge } from '../../shared/editor/ask.js';
import type { Dialog } from '../../shared/editor/dialog.js';
import { RED } from '../../shared/editor/red.js';
import { insist } from '../../shared/editor/rules.js';
import { complain, say, valueOf } from '../../shared/editor/widgets.js';
import type { LearntTag } from '../../shared/offer.js';
import type { InSettings } from '../settings.js';
import type { Picker } from './picker.js';

/** The Learn buttons: the next tag that is tapped is added to the UIDs, or named and picked. */
export function offerLearning(dialog: Dialog<InSettings>, picker: Picker): void {
  const note = $('#ntag-learn-note');
  const nameInput = $('#ntag-new-name');
  const nameRow = nameInput.closest('.form-row').hide();
  let unnamed: LearntTag | undefined;

  const post = <Data>(endpoint: string, body: object) =>
    ask<Data>(ofBridge(dialog.text('bridge'), endpoint), { body, signal: dialog.closed });

  const pick = (tag: LearntTag) => {
    picker.pick(tag);
    nameRow.hide();
    say(note, `Added ${tag.name ?? tag.uid}.`);
  };

  async function learn() {
    const { bridge, reader, tags } = dialog.settings;
    insist(bridge, 'Choose a bridge first.');
    // What runs is the bridge as it was deployed, which may be on another port or broker.
    insist(
      !RED.nodes.node(bridge)?.changed,
      'The bridge has changed. Close this dialog and deploy, then Learn.',
    );
    nameRow.hide();
    say(note, 'Tap the tag now…');
    const tag = await post<LearntTag>('next-tap', { reader });
    if (tags === 'uids') {
      const known = dialog.settings.uids.split(',').map((text) => text.trim());
      dialog.set('uids', [...new Set([...known, tag.uid])].filter(Boolean).join(', '));
      say(note, `Added ${tag.uid}.`);
    } else if (tag.name === undefined) {
      unnamed = tag;
      say(note, `${tag.uid} has no name yet.`);
      nameRow.show();
      nameInput.val('').trigger('focus');
    } else pick(tag);
  }

  async function name() {
    const tag = unnamed && { ...unnamed, name: valueOf(nameInput).trim() };
    if (!tag?.name) throw new Error('Give the tag a name.');
    await post('name', tag);
    pick(tag);
  }

  const onClick = (buttons: JQuery, action: () => Promise<void>) =>
    buttons.on('click', () => {
      buttons.prop('disabled', true);
      void action()
        .catch((error: unknown) => complain(note, error))
        .finally(() => buttons.prop('disabled', false));
    });
  onClick($('#ntag-learn, #ntag-learn-pick'), learn);
  const nameButton = onClick($('#ntag-name-it'), name);
  nameInput.on('keydown', ({ key }) => {
    if (key === 'Enter') nameButton.trigger('click');
  });
}
