import type { NodeAPI } from 'node-red';
import { registerOperation } from '../shared/operation.js';
import { OPERATION_DEFAULTS } from '../shared/settings.js';

export default function register(RED: NodeAPI): void {
  registerOperation(RED, 'ntag-counter', {
    defaults: OPERATION_DEFAULTS,
    command: () => ({ op: 'counter' }),
  });
}
