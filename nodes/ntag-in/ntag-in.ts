import type { NodeAPI, NodeMessage } from 'node-red';
import type { TagEvent } from '../../daemon/api/events.js';
import { registerNode } from '../shared/controller.js';
import { choose } from '../shared/properties.js';
import { parseSelector, selects } from '../shared/selector.js';
import { type Passed, TapFilter } from './filter.js';
import { DEFAULTS } from './settings.js';

const EVENTS = { arrived: ['arrived'], left: ['left'], both: ['arrived', 'left'] };

const PAYLOADS: Record<string, (event: TagEvent, passed: Passed) => unknown> = {
  event: (event) => event,
  uid: ({ uid }) => uid,
  content: (_, { content }) => content,
};

export default function register(RED: NodeAPI): void {
  registerNode(RED, 'ntag-in', { defaults: DEFAULTS }, (controller) => {
    const { node, settings, status } = controller;
    const selector = parseSelector(settings.reader);
    const events = choose(EVENTS, settings.events, 'events');
    const payloadOf = choose(PAYLOADS, settings.output, 'output');
    const filter = new TapFilter(controller);

    async function handle(event: TagEvent, msg: NodeMessage): Promise<void> {
      const passed = await filter.judge(event, msg);
      const isHere = event.event === 'arrived';
      if (controller.closed.aborted) return;
      if (!passed) {
        if (isHere) status.show({ fill: 'grey', shape: 'ring', text: `ignored ${event.uid}` });
        return;
      }
      status.show({ fill: 'green', shape: isHere ? 'dot' : 'ring', text: event.uid });
      if (events.includes(event.event)) node.send({ ...msg, payload: payloadOf(event, passed) });
    }

    let queue = Promise.resolve();
    controller.listen('tag', (shared) => {
      if (!selects(selector, shared.bridge, shared.reader)) return;
      // Every node hears the same object, and a flow may change what it is given.
      const event = structuredClone(shared);
      const { bridge, reader, uid, chip } = event;
      const msg = { topic: uid, event: event.event, payload: event, ntag: { bridge, reader, uid, chip } };
      queue = queue.then(() => handle(event, msg)).catch((error: unknown) => controller.report(error, msg));
    });
    controller.watch('reader', selector);
  });
}
