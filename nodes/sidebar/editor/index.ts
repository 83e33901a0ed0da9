import { messageOf } from '../../../daemon/base/errors.js';
import { RED } from '../../shared/editor/red.js';
import { CHANGED } from '../overview.js';
import { Devices } from './devices.js';
import { element } from './dom.js';
import { Memory } from './memory.js';
import { readOverview } from './runtime.js';
import { Simulator } from './simulator.js';
import { Taps } from './taps.js';

const TAB = 'ntag2mqtt';

const [devices, simulator, taps, memory] = [new Devices(), new Simulator(), new Taps(), new Memory()];
const problem = element('p', 'ntag-problem');
const sections = element(
  'div',
  'ntag-sections',
  problem,
  devices.root,
  simulator.root,
  taps.root,
  memory.root,
);
const content = element('div', 'ntag-sidebar', sections, memory.explanation);

let visible = false;
let stale = false;
let refreshing = false;

/** One request at a time, and none while nobody looks: a closed sidebar costs the readers nothing. */
async function refresh(): Promise<void> {
  stale = true;
  if (refreshing) return;
  refreshing = true;
  while (stale && visible && !document.hidden) {
    stale = false;
    problem.textContent = await draw().then(() => '', messageOf);
  }
  refreshing = false;
}

async function draw(): Promise<void> {
  const overview = await readOverview();
  for (const section of [devices, simulator, memory]) section.update(overview.connections);
  taps.update(overview.taps);
}

RED.sidebar.addTab({
  id: TAB,
  label: 'NFC',
  name: 'NFC tags',
  iconClass: 'fa fa-tags',
  content,
  enableOnEdit: true,
  action: 'ntag2mqtt:show-sidebar',
});
RED.actions.add('ntag2mqtt:show-sidebar', () => RED.sidebar.show(TAB));
RED.comms.subscribe(CHANGED, () => void refresh());
document.addEventListener('visibilitychange', () => void refresh());

new ResizeObserver(() => {
  const wasVisible = visible;
  visible = content.offsetWidth > 0;
  if (visible && !wasVisible) void refresh();
}).observe(content);
