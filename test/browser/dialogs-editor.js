import { until } from '../support/wait.js';

/** The Node-RED editor, worked with the mouse and keyboard. */
export class Editor {
  #dropped = 0;

  constructor(page) {
    this.page = page;
  }

  /** Drags a node from the palette, and gives its id. */
  async drag(type) {
    const { page } = this;
    const ids = () =>
      page.evaluate((wanted) => RED.nodes.filterNodes({ type: wanted }).map(({ id }) => id), type);
    const before = await ids();
    const item = page.locator(`.red-ui-palette-node[data-palette-type="${type}"]`);
    await item.hover();
    await page.mouse.down();
    await page.mouse.move(420, 120 + 60 * this.#dropped++, { steps: 4 });
    await page.mouse.up();
    return until(async () => (await ids()).find((id) => !before.includes(id)), `a new ${type}`);
  }

  async open(id) {
    await this.page.locator(`[id="${id}"] .red-ui-flow-node`).dblclick({ force: true });
    await this.#shown('#dialog-form');
  }

  /** From a node's dialog: `how` is "add" or "edit". */
  async openBridge(how) {
    await this.page.click(`#node-input-btn-bridge-${how}`);
    await this.#shown('#node-config-dialog-edit-form');
  }

  /** Fills inputs by property name. `[type, value]` is for a typed input. */
  async fill(values, prefix = '#node-input-') {
    for (const [name, value] of Object.entries(values)) {
      const input = this.page.locator(prefix + name);
      const fold = this.page.locator('details:not([open])', { has: input }).locator('summary');
      if (await fold.count()) await fold.click();
      if (Array.isArray(value))
        await this.fillTyped(input.locator('+ .red-ui-typedInput-container'), ...value);
      else if (typeof value === 'boolean') await input.setChecked(value);
      else if (await input.evaluate(({ tagName }) => tagName === 'SELECT')) await input.selectOption(value);
      else await input.fill(value);
    }
  }

  async fillTyped(container, type, value) {
    await container.locator('.red-ui-typedInput-type-select').click();
    await this.page.click(`.red-ui-typedInput-options:visible a[value="${type}"]`);
    if (value !== undefined) await container.locator('.red-ui-typedInput-input').fill(value);
  }

  async close(button = '#node-dialog-ok') {
    await this.page.click(button);
    await until(async () => (await this.page.locator(button).count()) === 0, 'the dialog to close');
    if (button.includes('config')) await this.page.waitForSelector('#dialog-form');
    else await this.page.waitForSelector('#red-ui-editor-shade', { state: 'hidden' });
  }

  closeBridge() {
    return this.close('#node-config-dialog-ok');
  }

  /** Drags a node in and fills its dialog. */
  async add(type, values = {}) {
    const id = await this.drag(type);
    await this.open(id);
    await this.fill(values);
    await this.close();
    return id;
  }

  /** Wires the nodes in a row. `[id, port]` is for another output than the first. */
  wire(...ids) {
    return this.page.evaluate((chain) => {
      chain.slice(1).forEach((id, index) => {
        const [from, sourcePort = 0] = [chain[index]].flat();
        RED.nodes.addLink({ source: RED.nodes.node(from), sourcePort, target: RED.nodes.node(id) });
      });
      RED.nodes.dirty(true);
    }, ids);
  }

  bridgeOf(id) {
    return this.page.evaluate((wanted) => RED.nodes.node(wanted).bridge, id);
  }

  async deploy() {
    await this.page.click('#red-ui-header-button-deploy');
    await this.page.waitForFunction(() => !RED.nodes.dirty());
  }

  /** Why the editor marks a node as invalid. */
  problems(id) {
    return this.page.evaluate((wanted) => RED.nodes.node(wanted).validationErrors ?? [], id);
  }

  /** All flows, as Export gives them. */
  exported() {
    return this.page.evaluate(() => RED.nodes.createCompleteNodeSet({ credentials: false }));
  }

  /** A dialog cannot be closed while it slides in. Node-RED raises it when that is over. */
  #shown(form) {
    return this.page.waitForFunction(
      (selector) =>
        $(selector).is(':visible') &&
        $(selector).closest('.red-ui-tray').has(document.activeElement).length > 0 &&
        $('#red-ui-editor-stack').css('z-index') === '13',
      form,
    );
  }
}
