// Node-RED puts a new sidebar tab where nobody finds it, and has no setting for that. Where a later version has
// other markup, the selectors here find nothing, and the tab stays in the View menu.
import { RED } from '../../shared/editor/red.js';

/** The tag in hand and an open form need about this much. */
const NEEDED_HEIGHT_PX = 600;

export function makeEasyToFind(tab: string, content: HTMLElement): void {
  // Node-RED 4 has room for about four tab buttons. Ours takes the last one's place, unless the user has sorted them.
  RED.events.on('flows:loaded', () => {
    const button = $(`#red-ui-tab-${tab}-link-button`);
    const sorted = RED.settings.get<string[]>('editor.sidebar.order', []).includes(tab);
    const last = button.siblings(':visible:not(.red-ui-tab-link-button-menu)').last();
    if (!sorted && last.length > 0 && !button.is(':visible')) button.insertBefore(last.hide()).show();
  });

  // It opens by itself when it first has something to show.
  RED.events.on('deploy', () => {
    RED.nodes.eachConfig(
      ({ type }) => type === 'ntag-bridge' && isFirstTime('opened') && RED.sidebar.show(tab),
    );
  });

  // Node-RED 5 gives the lower part of the side to another tab. That folds away, and its button brings it back.
  new ResizeObserver(() => {
    const height = content.offsetHeight;
    if (height === 0 || height >= NEEDED_HEIGHT_PX || !isFirstTime('enlarged')) return;
    const button = $(`button[data-tab-id="${tab}"]`);
    // Resizing within this callback would be reported as a loop.
    setTimeout(() => {
      button.parent().next().children('[data-tab-id].selected').trigger('click');
      button.trigger('focus');
    });
  }).observe(content);
}

/** Once in each browser. After that, the layout is the user's. */
function isFirstTime(what: string): boolean {
  const key = `ntag2mqtt-sidebar-${what}`;
  if (localStorage.getItem(key)) return false;
  localStorage.setItem(key, 'true');
  return true;
}
