import { types } from 'node:util';
import type { NodeAPI } from 'node-red';
import { MAX_PAGE_LENGTH } from '../../daemon/api/limits.js';
import type { TagsCommand, TagsDataOf } from '../../daemon/api/tags.js';
import { NtagError } from '../../daemon/base/errors.js';
import { isObject } from '../../daemon/base/json.js';
import { registerNode } from '../shared/controller.js';
import { type Input, onInput } from '../shared/input.js';
import { choose, isBlank, parseUid, wholeNumber } from '../shared/properties.js';
import { listOf } from '../shared/target.js';
import { DEFAULTS, type TagsSettings } from './settings.js';

type TagsInput = Input<TagsSettings>;
type Fields = Omit<Extract<TagsCommand, { op: 'set' }>, 'op' | 'uid'>;

const FIELDS = ['name', 'value', 'groups', 'enabled', 'expires', 'requireAuth'];
/** A listed entry has these too, and may be sent back as it came. */
const IGNORED = ['uid', 'lastSeen', 'taps', 'active'];

/** Each gives the status that it has earned. */
const ACTIONS: Record<string, (input: TagsInput) => Promise<string>> = {
  async set(input) {
    const read = choose({ dialog: fromDialog, message: fromMessage }, input.settings.source, 'source');
    const { tag } = await ask(input, { ...(await read(input)), op: 'set', uid: await uidOf(input) });
    return `saved ${tag.name ?? tag.uid}`;
  },
  async remove(input) {
    const uid = await uidOf(input);
    const { removed } = await ask(input, { op: 'remove', uid });
    return removed ? `removed ${uid}` : `${uid} was not in the list`;
  },
  async list(input) {
    const search = textFrom(await unlessBlank(input, 'search')) as string | undefined;
    const { tags, total } = await ask(input, { op: 'list', search, limit: await limitOf(input) });
    return `${tags.length} of ${total} tags`;
  },
  async history(input) {
    const { taps } = await ask(input, { op: 'history', limit: await limitOf(input) });
    return `${taps.length} taps`;
  },
};

async function ask<const Sent extends TagsCommand>(
  input: TagsInput,
  command: Sent,
): Promise<TagsDataOf<Sent['op']>> {
  const { bridge, closed } = input.controller;
  const data = await bridge.askList(listOf(input), command, closed);
  input.msg.payload = data;
  return data;
}

async function uidOf(input: TagsInput): Promise<string> {
  return parseUid(await input.required('uid'));
}

async function limitOf(input: TagsInput): Promise<number | undefined> {
  return wholeNumber(await input.value('limit'), '"At most"', MAX_PAGE_LENGTH);
}

/** A value that is to come from elsewhere must be there: a guest's key must not last for ever by mistake. */
function unlessBlank(input: TagsInput, name: 'tagName' | 'groups' | 'value' | 'expires' | 'search'): unknown {
  return isBlank(input.settings[name]) ? undefined : input.required(name);
}

/** The bridge checks the values. */
async function fromDialog(input: TagsInput): Promise<Fields> {
  const switchOf = (name: 'enabled' | 'requireAuth') =>
    choose({ '': undefined, on: true, off: false }, input.settings[name], name);
  const groups = await unlessBlank(input, 'groups');
  return {
    name: textFrom(await unlessBlank(input, 'tagName')),
    groups: typeof groups === 'string' ? groups.split(',').flatMap((group) => group.trim() || []) : groups,
    value: await unlessBlank(input, 'value'),
    expires: timeFrom(await unlessBlank(input, 'expires')),
    enabled: switchOf('enabled'),
    requireAuth: switchOf('requireAuth'),
  } as Fields;
}

async function fromMessage(input: TagsInput): Promise<Fields> {
  const given = await input.required('entry');
  if (!isObject(given) || !Object.keys(given).every((name) => [...FIELDS, ...IGNORED].includes(name))) {
    throw new NtagError(
      'BAD_REQUEST',
      `The entry must be an object with only these fields: ${FIELDS.join(', ')}.`,
    );
  }
  if (given.uid !== undefined && parseUid(given.uid) !== (await uidOf(input))) {
    throw new NtagError(
      'BAD_REQUEST',
      'The entry names another UID than "Tag" does. Point "Tag" at its uid.',
    );
  }
  const fields = Object.fromEntries(FIELDS.map((name) => [name, given[name]]));
  return { ...fields, expires: timeFrom(given.expires) } as Fields;
}

function textFrom(value: unknown): unknown {
  return typeof value === 'number' ? String(value) : value;
}

/** Flows keep times as milliseconds or as a Date. What is no valid time goes on as text, for the bridge to refuse. */
function timeFrom(value: unknown): unknown {
  if (typeof value !== 'number' && !types.isDate(value)) return value;
  const time = new Date(value);
  return Number.isNaN(time.getTime()) ? String(value) : time.toISOString();
}

export default function register(RED: NodeAPI): void {
  registerNode(RED, 'ntag-tags', { defaults: DEFAULTS }, (controller) => {
    const { settings, status } = controller;
    onInput(controller, async (input) => {
      status.done(await choose(ACTIONS, settings.action, 'action')(input));
      input.send(input.msg);
    });
    controller.watch('tags', { bridge: settings.list.trim() || undefined });
  });
}
