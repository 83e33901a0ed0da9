import type { NodeAPI } from 'node-red';
import { type Commands, registerOperation } from '../shared/operation.js';
import { choose, wholeNumber } from '../shared/properties.js';
import { DEFAULTS, type ReadSettings } from './settings.js';

const ACTIONS: Commands<ReadSettings> = {
  read: ({ settings }) => ({ op: 'read', raw: settings.raw }),
  info: () => ({ op: 'info' }),
  identify: () => ({ op: 'identify', nextTap: true }),
  dump: () => ({ op: 'dump' }),
  readPages: async (input) => ({
    op: 'readPages',
    page: wholeNumber(await input.required('page'), 'The first page', 255) ?? 0,
    count: wholeNumber(await input.value('count'), 'The number of pages', 256),
  }),
};

export default function register(RED: NodeAPI): void {
  registerOperation(RED, 'ntag-read', {
    defaults: DEFAULTS,
    sendsPassword: ({ action }) => action !== 'identify',
    command: (input) => choose(ACTIONS, input.settings.action, 'action')(input),
  });
}
