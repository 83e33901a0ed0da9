import { ask, ofBridge } from '../../shared/editor/ask.js';
import type { Dialog } from '../../shared/editor/dialog.js';
import { complain, say, valueOf } from '../../shared/editor/widgets.js';
import type { TagOffer } from '../../shared/offer.js';
import type { InSettings, PickedTag } from '../settings.js';

const NOTHING: TagOffer = { tags: [], more: false, groups: [] };

/** The bridge's groups or named tags, to tick. What is ticked stays in sight, whatever the search or the bridge says. */
export class Picker {
  readonly #groups: Set<string>;
  readonly #picked: Map<string, PickedTag>;
  readonly #search = $('#ntag-search');
  readonly #note = $('#ntag-picker-note');
  #offer = NOTHING;
  #asked = '';

  constructor(private readonly dialog: Dialog<InSettings>) {
    const { groups, picked } = dialog.settings;
    this.#groups = new Set([groups].flat());
    this.#picked = new Map(picked.map((tag) => [tag.uid, tag]));
    dialog.provide('groups', () => [...this.#groups]);
    dialog.provide('picked', () => [...this.#picked.values()]);
    dialog.input('tags').on('change', () => this.#search.val(''));
    dialog.onEdit(() => this.#load());
    // Tags may have been named in the sidebar meanwhile.
    $('#ntag-picker-refresh').on('click', () => this.reload());
  }

  pick({ uid, name }: PickedTag): void {
    this.#picked.set(uid, { uid, name });
    this.reload();
    this.#revalidate();
  }

  reload(): void {
    this.#asked = '';
    this.#load();
  }

  #load(): void {
    const { bridge, reader, tags } = this.dialog.settings;
    const typed = valueOf(this.#search);
    const question = JSON.stringify([bridge, reader, tags, typed]);
    if (question === this.#asked || !['groups', 'picked'].includes(tags)) return;
    this.#asked = question;
    this.#search.attr('placeholder', tags === 'groups' ? 'search, or type a new group' : 'search by name');
    this.#draw();
    if (!bridge) {
      say(this.#note, 'Choose a bridge to see its tags.');
      return;
    }
    const query = { reader, search: tags === 'picked' ? typed : '' };
    ask<TagOffer>(ofBridge(bridge, 'tags', query), { signal: this.dialog.closed }).then(
      (offer) => {
        if (question !== this.#asked) return;
        this.#offer = offer;
        for (const { uid, name } of offer.tags)
          if (this.#picked.has(uid)) this.#picked.set(uid, { uid, name });
        say(this.#note, offer.more && tags === 'picked' ? 'There are more. Search to find them.' : '');
        this.#draw();
      },
      (error: unknown) => {
        if (question !== this.#asked || this.dialog.closed.aborted) return;
        this.#offer = NOTHING;
        complain(this.#note, error);
        this.#draw();
      },
    );
  }

  #draw(): void {
    const rows = this.dialog.text('tags') === 'groups' ? this.#groupRows() : this.#tagRows();
    $('#ntag-choices').empty().append(rows);
  }

  #groupRows(): JQuery[] {
    const typed = valueOf(this.#search).trim();
    const found = this.#offer.groups.filter((group) => group.toLowerCase().includes(typed.toLowerCase()));
    return [...new Set([...this.#groups, ...found, typed])]
      .filter(Boolean)
      .map((group) =>
        this.#row(
          group,
          this.#offer.groups.includes(group) ? '' : 'no tag yet',
          this.#groups.has(group),
          (on) => (on ? this.#groups.add(group) : this.#groups.delete(group)),
        ),
      );
  }

  #tagRows(): JQuery[] {
    const off = new Set(this.#offer.tags.filter(({ enabled }) => !enabled).map(({ uid }) => uid));
    const all = new Map([...this.#picked.values(), ...this.#offer.tags].map(({ uid, name }) => [uid, name]));
    return [...all].map(([uid, name]) =>
      this.#row(name ?? 'no name', off.has(uid) ? 'switched off' : uid, this.#picked.has(uid), (on) =>
        on ? this.#picked.set(uid, { uid, name }) : this.#picked.delete(uid),
      ),
    );
  }

  #row(label: string, remark: string, checked: boolean, set: (on: boolean) => void): JQuery {
    const box = $('<input type="checkbox">').prop('checked', checked);
    box.on('change', () => {
      set(box.is(':checked'));
      this.#revalidate();
    });
    return $('<label>').append(box, $('<span>').text(label), $('<small>').text(remark));
  }

  /** The rule about an empty choice is on `tags`, and Node-RED runs it only when that field is touched. */
  #revalidate(): void {
    this.dialog.input('tags').trigger('keyup').trigger('input');
  }
}
