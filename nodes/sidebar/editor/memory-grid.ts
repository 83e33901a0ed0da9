import { fromHex } from '../../../daemon/api/bytes.js';
import { type MappedPage, type Role, ROLE_NAMES } from '../../../daemon/dumps/memory-map.js';
import { element, icon } from './dom.js';

const READABLE: Role[] = ['message', 'mirror', 'data'];

/** Draws a tag's pages, coloured by what each byte is for. The page in view is explained in `explanation`. */
export function memoryGrid(pages: MappedPage[], explanation: HTMLElement): HTMLElement {
  const grid = element('div', 'ntag-grid', ...pages.map((page) => drawPage(page, explanation)));
  grid.querySelector('.ntag-page')?.setAttribute('tabindex', '0');
  grid.addEventListener('keydown', moveFocus);
  return grid;
}

/** Only what this tag has. */
export function legend(pages: MappedPage[]): HTMLElement {
  const roles = new Set(pages.flatMap(({ bytes }) => bytes.map(({ role }) => role)));
  const entry = (sample: HTMLElement, name: string) => element('span', '', sample, name);
  return element(
    'div',
    'ntag-legend',
    ...[...roles].map((role) => entry(element('i', `ntag-swatch ntag-role-${role}`), ROLE_NAMES[role])),
    pages.some((page) => page.locked) && entry(icon('lock'), 'Locked'),
    pages.some((page) => page.protected) &&
      entry(element('i', 'ntag-swatch ntag-protected'), 'Needs the password'),
  );
}

function drawPage(page: MappedPage, explanation: HTMLElement): HTMLElement {
  const explain = (byte?: number) => {
    const detail = byte === undefined ? undefined : page.bytes[byte]?.text;
    const lines = [
      element('div', '', element('b', '', `Page ${page.page} `), element('bdi', '', page.text)),
      detail && detail !== page.text && `Byte ${String(byte)}: ${detail}`,
      page.bytes.some(({ role }) => READABLE.includes(role)) && page.hex && `As text: ${asText(page.hex)}`,
    ];
    explanation.replaceChildren(...lines.filter(Boolean).map((line) => element('div', '', line)));
  };
  const cells = page.bytes.map(({ role }, index) => {
    const cell = element(
      'span',
      `ntag-byte ntag-role-${role}`,
      page.hex?.slice(2 * index, 2 * index + 2) ?? '··',
    );
    cell.addEventListener('mouseenter', () => explain(index));
    return cell;
  });
  const number = element('span', 'ntag-page-number', page.locked && icon('lock'), String(page.page));
  const row = element('div', page.protected ? 'ntag-page ntag-protected' : 'ntag-page', number, ...cells);
  row.tabIndex = -1;
  row.dataset.page = String(page.page);
  for (const event of ['mouseenter', 'focus']) row.addEventListener(event, () => explain());
  return row;
}

function asText(hex: string): string {
  return String.fromCharCode(...fromHex(hex)).replace(/[^ -~]/g, '·');
}

function moveFocus(event: KeyboardEvent): void {
  const { previousElementSibling: previous, nextElementSibling: next } = event.target as HTMLElement;
  const moves: Partial<Record<string, Element | null>> = { ArrowUp: previous, ArrowDown: next };
  const target = moves[event.key];
  if (!(target instanceof HTMLElement)) return;
  event.preventDefault();
  // The editor would move the selected nodes as well.
  event.stopPropagation();
  target.focus();
}
