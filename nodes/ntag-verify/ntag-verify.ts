import type { NodeAPI, NodeMessage } from 'node-red';
import { hasCode, NtagError } from '../../daemon/base/errors.js';
import { isObject } from '../../daemon/base/json.js';
import type { DataOf } from '../../daemon/api/results.js';
import { registerNode } from '../shared/controller.js';
import { dataPath } from '../shared/data-dir.js';
import { type Input, onInput } from '../shared/input.js';
import { runOnTag } from '../shared/operation.js';
import { choose, parseUid } from '../shared/properties.js';
import { parseSelector } from '../shared/selector.js';
import { OPERATION_CREDENTIALS } from '../shared/settings.js';
import { listOf } from '../shared/target.js';
import { holdsMirror, readMirror } from './mirrored-url.js';
import { SeenCounters } from './seen-counters.js';
import { DEFAULTS, type VerifySettings } from './settings.js';

type VerifyInput = Input<VerifySettings>;

/** In the order of the node's outputs. */
const OUTPUTS = ['good', 'refused', 'forged'] as const;
const COLOURS = { good: 'green', refused: 'yellow', forged: 'red' } as const;

type Check = (
  input: VerifyInput,
  seen: SeenCounters,
) => Promise<{ output: (typeof OUTPUTS)[number]; text: string }>;

const originality: Check = async (input) => {
  const data = (await runOnTag(input, { command: () => ({ op: 'verify' }) })) as DataOf<'verify'>;
  return { output: data.originality === 'genuine' ? 'good' : 'refused', text: data.originality };
};

const url: Check = async (input, seen) => {
  const { uid, counter } = readMirror(await linkIn(input));
  const { replay, lastCounter } = await seen.check(uid, counter);
  input.msg.payload = { uid, counter, replay, lastCounter };
  return { output: replay ? 'refused' : 'good', text: `${replay ? 'replay' : 'tap'} ${counter} of ${uid}` };
};

/** The bridge checks the signature and keeps the counters, so the keys never leave it. */
const signed: Check = async (input) => {
  const { controller, settings, msg } = input;
  const link = await linkIn(input);
  if (typeof link !== 'string') throw new NtagError('BAD_REQUEST', 'The link must be text.');
  try {
    const command = { op: 'verifyLink', url: link, key: settings.key } as const;
    const data = await controller.bridge.askList(listOf(input), command, controller.closed);
    const verdict = data.replay ? 'replay' : data.tag?.active === false ? 'inactive' : 'good';
    msg.payload = { verdict, ...data };
    const text = `${verdict === 'good' ? 'tap' : verdict} ${data.counter} of ${data.tag?.name ?? data.uid}`;
    return { output: verdict === 'good' ? 'good' : 'refused', text };
  } catch (error) {
    if (!hasCode(error, 'AUTH_FAILED')) throw error;
    msg.payload = { verdict: 'forged', reason: error.message };
    return { output: 'forged', text: 'forged' };
  }
};

const auto: Check = (input, seen) => {
  const { msg, settings } = input;
  const isLink = settings.urlType !== 'auto' || requestUrl(msg) !== undefined || holdsMirror(msg.payload);
  return (isLink || !settings.bridge ? url : originality)(input, seen);
};

function linkIn(input: VerifyInput): unknown {
  const { msg, settings } = input;
  return settings.urlType === 'auto' ? (requestUrl(msg) ?? msg.payload) : input.required('url');
}

function requestUrl({ req }: NodeMessage): unknown {
  return isObject(req) ? (req.originalUrl ?? req.url) : undefined;
}

async function forget(input: VerifyInput, seen: SeenCounters): Promise<void> {
  const { controller, settings, msg } = input;
  if (settings.check !== 'signed') return seen.forget(msg.reset === true ? undefined : parseUid(msg.reset));
  await controller.bridge.askList(
    listOf(input),
    { op: 'resetLinks', uid: parseUid(msg.reset) },
    controller.closed,
  );
}

export default function register(RED: NodeAPI): void {
  const kind = { defaults: DEFAULTS, credentials: OPERATION_CREDENTIALS, tagFilters: ['uid'] as const };
  registerNode(RED, 'ntag-verify', kind, (controller) => {
    const { node, settings, status } = controller;
    const file = dataPath(RED, 'counters', `${settings.memory || node.id}.json`);
    const seen = SeenCounters.use(file, controller.closed);

    onInput(controller, async (input) => {
      if (input.msg.reset) {
        await forget(input, seen);
        status.done('forgotten');
        return;
      }
      const check = choose({ auto, originality, url, signed }, settings.check, 'check');
      const { output, text } = await check(input, seen);
      status.show({ fill: COLOURS[output], shape: 'dot', text });
      input.send(OUTPUTS.map((each) => (each === output ? input.msg : null)));
    });

    const { check, bridge, reader, list, key } = settings;
    const usesReader = check === 'originality' || (check === 'auto' && bridge);
    if (check === 'signed') controller.watch('tags', { bridge: list.trim() || undefined }, { keys: [key] });
    else if (usesReader) controller.watch('reader', parseSelector(reader));
    else status.unable(undefined);
  });
}
