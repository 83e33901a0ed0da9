import { until } from './wait.js';

/** The shared views, as a user works them, below a locator. */
export function viewsIn(root) {
  const part = (selector) => root.locator(selector);
  const views = {
    part,
    button: (name) => root.getByRole('button', { name, exact: true }).first(),
    field: (label) => part('form').getByLabel(label, { exact: true }),
    /** Waits until the first match shows this text. */
    shows: (selector, text) => part(selector).first().filter({ hasText: text }).waitFor(),
    unfold: (title) => part('summary').filter({ hasText: title }).click(),
    /** A tag on the simulator's shelf. */
    tag: (uid) => part(`.shelf button:not(.prop)[title*="${uid}"]`),
    async place(uid) {
      await views.tag(uid).click();
      await views.shows('.card.present .uid', uid);
    },
    /** Fills in the open form by its labels, and submits it. */
    async submit(fields = {}) {
      for (const [label, value] of Object.entries(fields)) {
        const field = views.field(label);
        if (typeof value === 'boolean') await field.setChecked(value);
        else if (await field.evaluate(({ tagName }) => tagName === 'SELECT')) await field.selectOption(value);
        else await field.fill(value);
      }
      await part('form .main').click();
    },
    /** Names the tag in hand. */
    async name(name, fields) {
      await views.button('Name').click();
      await views.submit({ Name: name, ...fields });
      await views.shows('.card h2', name);
    },
    /** Waits until the memory map shows a page with these bytes. */
    holds: (page, hex) =>
      until(async () => {
        const cells = await part(`.page[data-page="${page}"] .byte`).allTextContents();
        return cells.join('') === hex;
      }, `page ${page} to show ${hex}`),
  };
  return views;
}

/** The views in an open Node-RED editor. `open` clicks the tab's own button, in Node-RED 4 or 5. */
export function sidebarOf(page) {
  const root = page.locator('.ntag-sidebar');
  const tabButton = page.locator('#red-ui-tab-ntag2mqtt-link-button, button[data-tab-id="ntag2mqtt"]');
  return { ...viewsIn(root), root, open: async () => (await root.isVisible()) || tabButton.click() };
}
