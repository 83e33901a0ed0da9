import type { NodeAPI, NodeMessage } from 'node-red';
import { isObject } from '../../daemon/base/json.js';
import type { DataOf } from '../../daemon/api/results.js';
import { registerNode } from '../shared/controller.js';
import { dataPath } from '../shared/data-dir.js';
import { type Input, onInput } from '../shared/input.js';
import { runOnTag } from '../shared/operation.js';
import { choose, parseUid } from '../shared/properties.js';
import { parseSelector } from '../shared/selector.js';
import { OPERATION_CREDENTIALS } from '../shared/settings.js';
import { holdsMirror, readMirror } from './mirrored-url.js';
import { SeenCounters } from './seen-counters.js';
import { DEFAULTS, type VerifySettings } from './settings.js';

interface Verdict {
  good: boolean;
  text: string;
}

type Check = (input: Input<VerifySettings>, seen: SeenCounters) => Promise<Verdict>;

const originality: Check = async (input) => {
  const data = (await runOnTag(input, { command: () => ({ op: 'verify' }) })) as DataOf<'verify'>;
  return { good: data.originality === 'genuine', text: data.originality };
};

const url: Check = async (input, seen) => {
  const { msg, settings } = input;
  const link = settings.urlType === 'auto' ? (requestUrl(msg) ?? msg.payload) : await input.required('url');
  const { uid, counter } = readMirror(link);
  const { replay, lastCounter } = await seen.check(uid, counter);
  msg.payload = { uid, counter, replay, lastCounter };
  return { good: !replay, text: `${replay ? 'replay' : 'tap'} ${counter} of ${uid}` };
};

const auto: Check = (input, seen) => {
  const { msg, settings } = input;
  const isLink = settings.urlType !== 'auto' || requestUrl(msg) !== undefined || holdsMirror(msg.payload);
  return (isLink || !settings.bridge ? url : originality)(input, seen);
};

function requestUrl({ req }: NodeMessage): unknown {
  return isObject(req) ? (req.originalUrl ?? req.url) : undefined;
}

export default function register(RED: NodeAPI): void {
  registerNode(
    RED,
    'ntag-verify',
    { defaults: DEFAULTS, credentials: OPERATION_CREDENTIALS },
    (controller) => {
      const { node, settings, status } = controller;
      const seen = SeenCounters.use(
        dataPath(RED, 'counters', `${settings.memory || node.id}.json`),
        controller.closed,
      );

      onInput(controller, async (input) => {
        const { msg } = input;
        if (msg.reset) {
          await seen.forget(msg.reset === true ? undefined : parseUid(msg.reset));
          status.done('forgotten');
          return;
        }
        const { good, text } = await choose({ auto, originality, url }, settings.check, 'check')(input, seen);
        status.show({ fill: good ? 'green' : 'yellow', shape: 'dot', text });
        input.send(good ? [msg, null] : [null, msg]);
      });

      const usesReader = settings.check === 'originality' || (settings.check === 'auto' && settings.bridge);
      if (usesReader) controller.watch('reader', parseSelector(settings.reader));
      else status.connection(undefined);
    },
  );
}
