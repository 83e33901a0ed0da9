import type { NodeAPI } from 'node-red';
import { NtagError } from '../../daemon/base/errors.js';
import { isObject } from '../../daemon/base/json.js';
import { registerNode } from '../shared/controller.js';
import { onInput } from '../shared/input.js';
import { isTimely, parseSelector, type Selector, selects } from '../shared/selector.js';
import { DEFAULTS } from './settings.js';

export default function register(RED: NodeAPI): void {
  registerNode(RED, 'ntag-field', { defaults: DEFAULTS }, (controller) => {
    const { node, settings, status } = controller;
    const selector = parseSelector(settings.detector);
    controller.watch('field', selector);

    controller.listen('field', (event) => {
      const { bridge, detector } = event;
      if (!selects(selector, bridge, detector) || !isTimely(event, settings)) return;
      const isOn = event.event === 'field-on';
      status.show({ fill: 'green', shape: isOn ? 'dot' : 'ring', text: isOn ? 'field on' : 'field off' });
      if (settings.events !== 'both' && settings.events !== event.event) return;
      node.send({ topic: detector, payload: { ...event }, ntag: { bridge, detector } });
    });

    onInput(controller, async (input) => {
      const op = await input.value('command');
      if (op !== 'sleep' && op !== 'wake') {
        throw new NtagError('BAD_REQUEST', 'Send this node "sleep" or "wake".');
      }
      await input.request('field', detectorIn(input.msg.ntag) ?? selector, { op });
      status.done(op === 'sleep' ? 'asleep' : 'awake');
    });
  });
}

function detectorIn(ntag: unknown): Selector | undefined {
  if (!isObject(ntag) || typeof ntag.detector !== 'string') return undefined;
  return { bridge: typeof ntag.bridge === 'string' ? ntag.bridge : undefined, name: ntag.detector };
}
