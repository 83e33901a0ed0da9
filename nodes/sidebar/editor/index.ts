// Puts the shared views into Node-RED's sidebar.
import { h, render } from 'preact';
import type { Backend } from '../../../views/backend.js';
import { Views } from '../../../views/views.js';
import { ask } from '../../shared/editor/ask.js';
import { RED } from '../../shared/editor/red.js';
import { makeEasyToFind } from './placement.js';

/** sidebar.css, put here by the build. */
declare const STYLES: string;

const TAB = 'ntag2mqtt';
const SHOW = 'ntag2mqtt:show-sidebar';

const { user } = RED as unknown as { user: { hasPermission(permission: string): boolean } };

const backend: Backend = {
  overview: (seen, signal) => ask(`sidebar?seen=${seen}`, { signal }),
  send: (body, signal) => ask('sidebar', { body, signal }),
  get mayChange() {
    return user.hasPermission('flows.write');
  },
  advice: {
    noReader:
      'Deploy a flow with an NFC node, or try Import → Examples → ntag2mqtt, which needs no hardware.',
    noKey:
      'There is no key yet. Edit the bridge of any NFC node, add a secret under "Keys", choose it under ' +
      '"Try on a tap", and deploy. The demo, or a daemon elsewhere, takes "keys" and "autoKey" in a file given with --config.',
    noAutoKey:
      'This reader tries no key, so no tap is authenticated. Choose the key under "Try on a tap" in the bridge, ' +
      'or as "autoKey" in the config of a daemon elsewhere.',
  },
};

// A shadow root keeps the editor's styles and ours apart. The theme's variables pass through it.
const content = Object.assign(document.createElement('div'), { className: 'ntag-sidebar' });
const container = document.createElement('div');
content
  .attachShadow({ mode: 'open' })
  .append(Object.assign(document.createElement('style'), { textContent: STYLES }), container);

// The editor cannot see that a field in there has the focus, and would take its keys and its pasting.
for (const type of ['keydown', 'paste', 'copy'])
  content.addEventListener(type, (event) => event.stopPropagation());

new ResizeObserver(() => render(h(Views, { backend, shown: content.offsetWidth > 0 }), container)).observe(
  content,
);

RED.sidebar.addTab({
  id: TAB,
  label: 'NFC',
  name: 'NFC tags',
  iconClass: 'fa fa-tags',
  content,
  enableOnEdit: true,
  action: SHOW,
});
RED.actions.add(SHOW, () => RED.sidebar.show(TAB));

makeEasyToFind(TAB, content);
