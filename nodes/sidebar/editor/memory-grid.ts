import { fromHex } from '../../../daemon/base/bytes.js';
import { type MappedPage, type Role, ROLE_NAMES } from '../../../daemon/dumps/memory-map.js';
import { element, icon } from './dom.js';

const READABLE: Role[] = ['message', 'mirror', 'data'];

/** For someone who has never seen the datasheet. Each fits on one line of the sidebar. */
const PLAIN_WORDS: Record<Role, string> = {
  uid: "The tag's serial number, set at the factory.",
  internal: 'The chip keeps this for itself.',
  lock: 'Switches that make pages read-only for ever.',
  cc: 'Tells phones how much the tag can hold.',
  tlv: 'Marks where the content starts and ends.',
  message: 'The content, such as a link or a text.',
  mirror: 'The chip shows its UID or tap count here.',
  free: 'Room for more content.',
  data: 'Bytes that phones do not read as content.',
  config: "The tag's settings.",
  secret: 'It can be set, but never read.',
  unknown: 'Its purpose is not known.',
};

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
    ...[...roles].map((role) =>
      Object.assign(entry(element('i', `ntag-swatch ntag-role-${role}`), ROLE_NAMES[role]), {
        title: PLAIN_WORDS[role],
      }),
    ),
    pages.some((page) => page.locked) && entry(icon('lock'), 'Locked'),
    pages.some((page) => page.protected) &&
      entry(element('i', 'ntag-swatch ntag-protected'), 'Needs the password'),
  );
}

function drawPage(page: MappedPage, explanation: HTMLElement): HTMLElement {
  const explain = (byte?: number) => {
    const detail = byte === undefined ? undefined : page.bytes[byte]?.text;
    const role = page.bytes[byte ?? 0]?.role;
    const lines = [
      element('div', '', element('b', '', `Page ${page.page} `), element('bdi', '', page.text)),
      role && PLAIN_WORDS[role],
      detail && detail !== page.text && `Byte ${String(byte)}: ${detail}`,
      page.bytes.some((each) => READABLE.includes(each.role)) && page.hex && `As text: ${asText(page.hex)}`,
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
