// The PC/SC child process. The library blocks without a service and never recovers from its restart, so it
// lives here, where the daemon can kill it and start again. The one argument is a part of the reader's name.
import { Worker } from 'node:worker_threads';
import { messageOf } from '../../../base/errors.js';
import { chooseSlots, slotInUse } from '../choose.js';
import type { Report, Request } from '../messages.js';
import { CardConnection } from './card.js';
import { loadLibrary, type Slot } from './library.js';

const wanted = process.argv[2] ?? '';

const report = (message: Report) =>
  new Promise((resolve) => process.send?.(message, undefined, undefined, resolve));

const fail = (cause: 'library' | 'service' | 'unplugged', error: unknown = '') =>
  void report({ type: 'failed', cause, detail: messageOf(error) });

async function start(): Promise<void> {
  let NFC;
  try {
    NFC = loadLibrary();
  } catch (error) {
    fail('library', error);
    return;
  }
  await report({ type: 'loaded' });

  const slots = new Map<string, Slot>();
  let chosen: Slot[] = [];
  const choose = () => {
    if (chosen.length > 0) return;
    chosen = chooseSlots([...slots.keys()], wanted).flatMap((name) => slots.get(name) ?? []);
    if (chosen.length > 0) watch(chosen);
    else void report({ type: 'others', names: [...slots.keys()] });
  };

  const nfc = new NFC().on('error', (error) => fail('service', error));
  nfc.on('reader', (reader) => {
    const slot = reader.on('error', () => undefined).reader;
    // Left to itself, nfc-pcsc connects to every card in every reader, and misses a quick change of cards.
    slot.removeAllListeners('status').on('end', () => slots.delete(slot.name));
    slots.set(slot.name, slot);
    // The slots of one device come in one go, and their first status comes later.
    process.nextTick(choose);
  });
  void report({ type: 'connected' });
}

/** Shows the daemon the slots of one device as one reader, under the name of the first. */
function watch(slots: Slot[]): void {
  const name = slots[0]?.name ?? '';
  const states = slots.map((slot) => ({
    slot,
    card: new CardConnection(slot),
    atr: undefined as Uint8Array | undefined,
    cardsSeen: -1,
  }));
  let inUse = states[0];
  let turn: Promise<unknown> = Promise.resolve();

  for (const own of states) {
    const { slot, card } = own;
    slot.on('end', () => fail('unplugged')).on('error', (error) => fail('unplugged', error));
    slot.on('status', ({ state, atr }) => {
      if (state === 0) return;
      // The upper half counts cards coming and going. After any of that, the old connection is dead.
      if (state >>> 16 !== own.cardsSeen) turn = turn.then(() => card.release());
      own.cardsSeen = state >>> 16;
      own.atr = state & slot.SCARD_STATE_PRESENT ? Uint8Array.from(atr ?? []) : undefined;
      const before = inUse;
      inUse = slotInUse(states, before);
      if (inUse === own || inUse !== before) void report({ type: 'reader', name, atr: inUse?.atr });
    });
  }
  process.on('message', (request: Request) => {
    turn = turn.then(async () => report({ type: 'done', ...(await inUse?.card.serve(request)) }));
  });
}

new Worker(new URL('./watchdog.js', import.meta.url));
// Ctrl-C and systemd signal the whole group, but a write in progress must finish. The daemon ends this process.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => undefined);
await start().catch((error: unknown) => fail('service', error));
