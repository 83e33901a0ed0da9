import type { NodeAPI } from 'node-red';
import { NtagError } from '../../daemon/base/errors.js';
import { isObject } from '../../daemon/base/json.js';
import type { SimCommand } from '../../daemon/api/sim.js';
import { validateCommand } from '../../daemon/api/validate.js';
import { recordsFrom } from '../ntag-write/content.js';
import { registerNode } from '../shared/controller.js';
import { type Input, onInput } from '../shared/input.js';
import { isBlank, parseUid, wholeNumber } from '../shared/properties.js';
import { parseSelector } from '../shared/selector.js';
import { ACTIONS, DEFAULTS, MAX_DURATION_MS, type SimSettings } from './settings.js';

export default function register(RED: NodeAPI): void {
  registerNode(RED, 'ntag-sim', { defaults: DEFAULTS }, (controller) => {
    const { settings, status } = controller;
    const selector = parseSelector(settings.reader);
    controller.watch('sim', selector);

    onInput(controller, async (input) => {
      const command = validateCommand('sim', await commandFor(input));
      const words = ACTIONS[command.op];
      const { data, address, uid, chip } = await status.during(
        words.during,
        input.request('sim', selector, command),
      );
      status.done(uid ? `${words.done} ${uid}` : words.done);
      input.msg.payload = data;
      input.msg.ntag = { bridge: address.bridge, reader: address.name, ...(uid && { uid, chip }) };
      input.send(input.msg);
    });
  });
}

async function commandFor(input: Input<SimSettings>): Promise<unknown> {
  const { settings } = input;
  const op = settings.action === 'message' ? input.msg.payload : settings.action;
  if (isObject(op)) return op;
  if (!isAction(op)) {
    throw new NtagError(
      'BAD_REQUEST',
      'Send this node "tap", "place", "lift" or "wave", or a command object.',
    );
  }

  const uid = isBlank(settings.uid) ? undefined : parseUid(await input.required('uid'));
  if (op === 'lift') return { op, uid };
  const records = isBlank(settings.content) ? undefined : recordsFrom(await input.required('content'));
  const tag = { op, uid, chip: settings.chip || undefined, records, ...(settings.clone && { clone: true }) };
  if (op === 'place') return tag;
  return { ...tag, duration: wholeNumber(await input.value('duration'), 'The duration', MAX_DURATION_MS) };
}

function isAction(value: unknown): value is SimCommand['op'] {
  return typeof value === 'string' && Object.hasOwn(ACTIONS, value);
}
