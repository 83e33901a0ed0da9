export type Child = Node | string | false | null | undefined;

/** Strings become text nodes, and nothing in the sidebar parses HTML, so what a tag holds stays text. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...present(children));
  return made;
}

export function icon(name: string): HTMLElement {
  return Object.assign(element('i', `fa fa-${name}`), { ariaHidden: 'true' });
}

/** One line that is cut short when the sidebar is narrow, and whole on hover. */
export function line(className: string, text: string): HTMLElement {
  return Object.assign(element('bdi', `ntag-line ${className}`, text), { title: text });
}

export function hint(...children: Child[]): HTMLElement {
  return element('p', 'ntag-hint', ...children);
}

/** `key` tells it apart from the other buttons of its section, so that it keeps the focus through a redraw. */
export function button(
  key: string,
  className: string,
  click: (event: MouseEvent) => void,
  ...children: Child[]
) {
  const made = element('button', className, ...children);
  made.type = 'button';
  made.dataset.key = key;
  made.addEventListener('click', click);
  return made;
}

/** A titled part of the sidebar. */
export class Section {
  readonly root: HTMLElement;
  readonly body = element('div', 'ntag-section-body');
  #drawn: string | undefined;

  constructor(name: string, title: string, ...tools: Child[]) {
    const header = element('header', '', element('h4', '', title), ...tools);
    this.root = element('section', `ntag-section ntag-${name}`, header, this.body);
  }

  /** Redraws only when `data` has changed: a button that is replaced under the mouse loses its click. */
  show(data: unknown, draw: () => Child[]): void {
    const text = JSON.stringify(data);
    if (text === this.#drawn) return;
    this.#drawn = text;
    const focused = this.body.querySelector<HTMLElement>(':focus')?.dataset.key;
    this.body.replaceChildren(...present(draw()));
    if (focused) this.body.querySelector<HTMLElement>(`[data-key="${CSS.escape(focused)}"]`)?.focus();
  }
}

function present(children: Child[]): (Node | string)[] {
  return children.filter((child): child is Node | string => Boolean(child));
}
