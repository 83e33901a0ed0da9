import { messageOf } from '../../../daemon/base/errors.js';
import type { Connection, ReaderView, TagMemory } from '../overview.js';
import { button, element, hint, icon, line, Section } from './dom.js';
import { legend, memoryGrid } from './memory-grid.js';
import { readMemory } from './runtime.js';

/** The flows that a tap starts get the reader first, and a brief tap is not read at all. */
const HEAD_START = 400;

interface PresentTag {
  key: string;
  connection: string;
  reader: ReaderView;
  uid: string;
}

/** The memory of a tag on a reader. It stays after the tag is lifted, which frees the hand for the mouse. */
export class Memory extends Section {
  readonly explanation = element('div', 'ntag-explanation');
  readonly #choice: HTMLSelectElement;
  #present: PresentTag[] = [];
  #chosen: PresentTag | undefined;
  /** The tag and revision last asked for. An answer to any other question is out of date. */
  #asked: string | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #shown: { key: string; uid: string; memory: TagMemory } | undefined;
  #problem: string | undefined;

  constructor() {
    const choice = Object.assign(element('select', ''), { ariaLabel: 'Which tag', hidden: true });
    const again = button(
      'again',
      'red-ui-button red-ui-button-small',
      () => this.#choose(this.#chosen, 0),
      icon('refresh'),
    );
    super('memory', 'Memory', choice, Object.assign(again, { title: 'Read it again' }));
    this.#choice = choice;
    choice.addEventListener('change', () => this.#choose(this.#present[choice.selectedIndex], 0));
    this.explanation.ariaLive = 'polite';
    this.#draw();
  }

  update(connections: Connection[]): void {
    const present = connections.flatMap(tagsOf);
    if (present.map(({ key }) => key).join() !== this.#present.map(({ key }) => key).join()) {
      this.#choice.replaceChildren(
        ...present.map(({ uid, reader }) => new Option(`${uid} on ${reader.name}`)),
      );
      this.#choice.hidden = present.length < 2;
    }
    this.#present = present;
    const tag = present.find(({ key }) => key === this.#chosen?.key) ?? present[0];
    this.#choice.selectedIndex = tag ? present.indexOf(tag) : -1;
    if (questionAbout(tag) !== this.#asked) this.#choose(tag, HEAD_START);
  }

  #choose(tag: PresentTag | undefined, delay: number): void {
    clearTimeout(this.#timer);
    this.#chosen = tag;
    this.#asked = questionAbout(tag);
    this.#problem = undefined;
    if (tag) this.#timer = setTimeout(() => void this.#read(tag), delay);
    this.#draw();
  }

  async #read(tag: PresentTag): Promise<void> {
    const outcome = await readMemory(tag.connection, tag.reader, tag.uid).catch(messageOf);
    if (questionAbout(tag) !== this.#asked) return;
    if (typeof outcome === 'string') this.#problem = outcome;
    else this.#shown = { key: tag.key, uid: tag.uid, memory: outcome };
    this.#draw();
  }

  #draw(): void {
    const shown = this.#problem ? undefined : this.#shown;
    const lifted = !this.#present.some(({ key }) => key === shown?.key);
    const idle = this.#chosen ? 'Reading…' : 'A tag that rests on a reader is shown here, page by page.';
    this.explanation.hidden = !shown;
    this.show(shown ? [shown, lifted] : (this.#problem ?? idle), () => {
      if (!shown) return [this.#problem ? element('p', 'ntag-problem', this.#problem) : hint(idle)];
      const { chip, pages } = shown.memory;
      this.explanation.replaceChildren(hint('Point at a page to have it explained.'));
      const state = element('span', 'ntag-faint ntag-state', lifted ? 'lifted' : 'on the reader');
      return [
        element('div', 'ntag-row', element('b', '', chip ?? 'Tag'), line('', shown.uid), state),
        legend(pages),
        memoryGrid(pages, this.explanation),
      ];
    });
  }
}

function tagsOf({ id, readers }: Connection): PresentTag[] {
  return readers
    .filter(({ online }) => online)
    .flatMap((reader) =>
      reader.status.tags.map((uid) => ({
        key: `${id}/${reader.bridge}/${reader.name}/${uid}`,
        connection: id,
        reader,
        uid,
      })),
    );
}

function questionAbout(tag: PresentTag | undefined): string | undefined {
  return tag && `${tag.key}@${tag.reader.revision}`;
}
