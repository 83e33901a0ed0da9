import { fromHex, toHex } from '#daemon/base/bytes.js';
import { systemClock } from '#daemon/base/clock.js';
import { silentLog } from '#daemon/base/log.js';
import { Pn532Reader } from '#daemon/readers/pn532/reader.js';
import { SimField, SimPn532, SimTag } from '#daemon/sim/index.js';
import { stationWithDrivers } from '#daemon/app/station.js';
import { AttemptLedger } from '#daemon/store/attempts.js';
import { VirtualClock } from '../support/virtual-clock.js';

export const UID = '04E141124C2880';
export const NTAG213_VERSION = '0004040201000F03';
export const never = new AbortController().signal;
export const offline = (message = /./) => ({ code: 'READER_OFFLINE', message });
export const ntag213 = (options) => new SimTag({ chip: 'NTAG213', uid: UID, ...options });

/** A tag's answer in a word: its data as hex, `ack`, `nak 0`, `silence` or `garbled`. */
export async function ask(reader, hex) {
  const { kind, bytes, code } = await reader.exchange(fromHex(hex));
  return bytes ? toHex(bytes) : [kind, code].join(' ').trim();
}

export async function nextCard(reader) {
  for (let tries = 0; tries < 15; tries++) {
    const card = await reader.waitForCard(never);
    if (card) return { uid: toHex(card.uid), sak: card.sak };
  }
  throw new Error('The reader found no card.');
}

/** The driver and a simulated PN532, joined in memory under a virtual clock. `wrap` may alter the port. */
export function virtualPn532({ baudRate, wrap = (port) => port, log = silentLog, ...chipOptions } = {}) {
  const clock = new VirtualClock();
  const field = new SimField();
  const pn532 = new SimPn532(field, { clock, ...chipOptions });
  const open = async (listener) => wrap(await pn532.open(listener));
  const reader = new Pn532Reader(open, { clock, log, baudRate });
  const run = (promise) => clock.run(promise);
  return {
    clock,
    field,
    pn532,
    cable: pn532.cable,
    reader,
    run,
    ask: (hex) => run(ask(reader, hex)),
    /** Opens the reader, with this tag selected and spoken to once. */
    async openWith(tag) {
      field.place(tag);
      await run(reader.open());
      await run(nextCard(reader));
      await run(ask(reader, '60'));
      return tag;
    },
    /** How long the promise takes to settle, either way. */
    async time(promise) {
      const start = clock.elapsed();
      await run(promise).catch(() => undefined);
      return clock.elapsed() - start;
    },
  };
}

/** A running station that records its events, and allows everything. */
export async function startStation(reader, clock = systemClock) {
  const station = stationWithDrivers({
    bridge: 'hall',
    name: 'main',
    reader,
    keys: new Map(),
    allow: ['irreversible', 'raw'],
    attempts: await AttemptLedger.open(undefined, silentLog),
    clock,
    log: silentLog,
  });
  const events = [];
  let sent = 0;
  station.on('event', (event) => events.push(event)).start();
  return {
    events,
    status: () => station.status,
    send: (command) => station.submit({ id: `c${sent++}`, ...command }),
    stop: () => station.stop(),
  };
}
