import type { NodeAPI, NodeMessage, NodeStatus } from 'node-red';
import type { TagEvent } from '../../daemon/api/events.js';
import { emptyVariable, registerNode } from '../shared/controller.js';
import { choose } from '../shared/properties.js';
import { parseSelector, selects } from '../shared/selector.js';
import { TapFilter, type Verdict } from './filter.js';
import { DEFAULTS, tagsOf } from './settings.js';

const EVENTS = { arrived: ['arrived'], left: ['left'], both: ['arrived', 'left'] };

const PAYLOADS: Record<string, (event: TagEvent, verdict: Verdict) => unknown> = {
  event: (event) => event,
  uid: ({ uid }) => uid,
  content: (_, { content }) => content,
  name: (_, { tag }) => tag?.name ?? null,
  value: (_, { tag }) => tag?.value ?? null,
};

export default function register(RED: NodeAPI): void {
  const tagFilters = ['reader', 'uids', 'chip', 'originality'] as const;
  registerNode(RED, 'ntag-in', { defaults: DEFAULTS, tagFilters }, (controller) => {
    const { node, settings, status } = controller;
    const selector = parseSelector(settings.reader);
    const events = choose(EVENTS, settings.events, 'events');
    const payloadOf = choose(PAYLOADS, settings.output, 'output');
    const filter = new TapFilter(controller);

    async function handle(event: TagEvent, msg: NodeMessage): Promise<void> {
      const verdict = await filter.judge(event, msg);
      if (controller.closed.aborted) return;
      const shown = statusFor(event, verdict);
      if (shown) status.show(shown);
      if (!verdict || !events.includes(event.event)) return;
      const { reason, tag } = verdict;
      const out = { ...msg, payload: payloadOf(event, verdict), tag };
      if (!reason) node.send(out);
      else if (settings.outputs > 1) node.send([null, { ...out, reason }]);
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
    const uids = tagsOf(settings) === 'uids' && settings.uids;
    controller.watch('reader', selector, {
      missing: emptyVariable(settings.reader, uids, settings.chip, settings.originality),
    });
  });
}

function statusFor({ event, tag, uid }: TagEvent, verdict: Verdict | false): NodeStatus | undefined {
  const text = tag?.name ?? uid;
  if (verdict && !verdict.reason) return { fill: 'green', shape: event === 'arrived' ? 'dot' : 'ring', text };
  if (event === 'left') return undefined;
  const reason = verdict && verdict.reason;
  return {
    fill: 'grey',
    shape: 'ring',
    text: `${reason && reason !== 'filtered' ? reason : 'ignored'} ${text}`,
  };
}
