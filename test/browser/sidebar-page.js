import { until } from '../support/wait.js';

/** The parts of the NFC sidebar in an open editor. */
export function sidebarOf(page) {
  const part = (selector) => page.locator(`.ntag-sidebar ${selector}`);
  return {
    part,
    async open() {
      await page.click('#red-ui-header-button-sidemenu');
      await page.hover('#menu-item-view-menu');
      await page.click('#menu-item-view-menu-ntag2mqtt');
    },
    tag: (uid) => part(`.ntag-tag[title*="${uid}"]`),
    memoryPage: (number) => part(`.ntag-page[data-page="${number}"]`),
    /** Waits until the first match shows this text. */
    shows: (selector, text) => part(selector).first().filter({ hasText: text }).waitFor(),
    /** The roles that the four bytes of a page are coloured by. */
    rolesOf: (number) =>
      part(`.ntag-page[data-page="${number}"] .ntag-byte`).evaluateAll((cells) =>
        cells.map(({ className }) => /ntag-role-(\w+)/.exec(className)[1]),
      ),
    /** Waits until a page is shown with these bytes. */
    holds: (number, hex) =>
      until(async () => {
        const cells = await part(`.ntag-page[data-page="${number}"] .ntag-byte`).allTextContents();
        return cells.join('') === hex;
      }, `page ${number} to show ${hex}`),
  };
}
