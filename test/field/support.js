import { silentLog } from '#daemon/base/log.js';
import { createFieldDetectors } from '#daemon/field/index.js';
import { VirtualClock } from '../support/virtual-clock.js';

/** Starts a detector for each spec. Each records its `events` (without their stamps) and `statuses`. */
export function startDetectors(specs, clock, log = silentLog) {
  const named = specs.map((spec, index) => ({ name: `d${index}`, url: 'sim:', ...spec }));
  return createFieldDetectors(named, { bridge: 'hall', clock, log }).map((detector) => {
    Object.assign(detector, { events: [], statuses: [] });
    detector.on('event', (event) => detector.events.push(withoutStamps(event)));
    detector.on('status', (status) => detector.statuses.push(status));
    detector.start();
    return detector;
  });
}

function withoutStamps(event) {
  const stamps = ['id', 'time', 'bridge', 'detector'];
  return Object.fromEntries(Object.entries(event).filter(([key]) => !stamps.includes(key)));
}

export const on = { event: 'field-on' };
export const resting = { ...on, resting: true };
export const off = (duration, reason) => ({ event: 'field-off', duration, ...(reason && { reason }) });
export const isOnline = (detector) => detector.status.state === 'online';

/** The far end of a port, which says only what the test tells it to. */
export class ScriptedPort {
  received = Buffer.alloc(0);
  baudRate = 115_200;
  opened = 0;
  listener;

  open = async (listener) => {
    this.opened += 1;
    this.listener = listener;
    return {
      write: (bytes) => (this.received = Buffer.concat([this.received, bytes])),
      setBaudRate: async (baudRate) => (this.baudRate = baudRate),
      close: async () => (this.listener = undefined),
    };
  };

  say(...lines) {
    this.listener.data(Buffer.from(lines.map((line) => `${line}\n`).join(''), 'latin1'));
  }

  /** What has been written since the last call. */
  take(encoding = 'latin1') {
    const text = this.received.toString(encoding);
    this.received = Buffer.alloc(0);
    return text;
  }
}

/** A detector on a scripted port, which has said `lines`. */
export async function scripted(spec = {}, lines = ['NTAGFD 1 2', 'STATE 0 0 0', 'STATE 1 0 0']) {
  const clock = new VirtualClock();
  const port = new ScriptedPort();
  const [detector] = startDetectors([{ ...spec, openPort: port.open }], clock);
  await clock.advance(0);
  if (lines.length > 0) {
    port.say(...lines);
    port.take();
  }
  return { clock, port, detector };
}
