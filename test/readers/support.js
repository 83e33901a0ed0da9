import { fromHex, toHex } from '#daemon/base/bytes.js';
import { pause, systemClock } from '#daemon/base/clock.js';
import { silentLog } from '#daemon/base/log.js';
import { PcscReader } from '#daemon/readers/pcsc/reader.js';
import { Terminal } from '#daemon/readers/pcsc/terminal.js';
import { Pn532Reader } from '#daemon/readers/pn532/reader.js';
import { SimField, SimPcscReader, SimPn532, SimTag } from '#daemon/sim/index.js';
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

/** A log that keeps its lines, as `{level, msg, ...fields}`. */
export function recordingLog() {
  const lines = [];
  const log = { lines, child: () => log };
  for (const level of ['trace', 'debug', 'info', 'warn', 'error'])
    log[level] = (fields, msg) => lines.push({ level, msg, ...fields });
  return log;
}

/** The driver and a simulated PN532, joined in memory under a virtual clock. `wrap` may alter the port. */
export function virtualPn532({ baudRate, compat, wrap = (port) => port, log = silentLog, ...quirks } = {}) {
  const clock = new VirtualClock();
  const field = new SimField();
  const pn532 = new SimPn532(field, { clock, ...quirks });
  const open = async (listener) => wrap(await pn532.open(listener), listener);
  const reader = new Pn532Reader(open, { clock, log, baudRate, compat });
  return { ...virtualRig(reader, field, clock), pn532, cable: pn532.cable };
}

/** As an ACR122U does. */
const POLL_MS = 280;

/** A simulated PC/SC reader with no service in between. It learns of cards only by the reader's own polling. */
class DirectTerminal extends Terminal {
  name = 'Virtual PCD';
  #cancel;

  constructor(device, respond, clock, trace) {
    super('', clock, trace);
    Object.assign(this, { device, respond });
  }

  async open() {
    if (this.device.poll() || !this.atr) this.atr = this.device.atr;
    this.changed();
    this.#cancel = this.clock.after(POLL_MS, () => this.open());
  }

  close() {
    this.#cancel?.();
    return super.close();
  }

  async ask({ op, apdu }) {
    await pause(this.clock, 2);
    if (this.failure) throw this.failure;
    if (op === 'reset') this.atr = this.device.powerOn() && this.atr;
    if (!this.atr) return { error: 'No smart card inserted.(0x8010000c)' };
    const bytes = op === 'transmit' ? (this.respond?.(apdu) ?? this.device.apdu(apdu)) : new Uint8Array(2);
    return bytes.length < 2 ? { error: 'an empty response' } : { bytes };
  }
}

/** The same for a PC/SC reader. `respond` may answer an APDU in its place. */
export function virtualPcsc({ compat, respond, log = silentLog, ...options }) {
  const clock = new VirtualClock();
  const field = new SimField();
  const device = new SimPcscReader(field, options);
  const createTerminal = (trace) => new DirectTerminal(device, respond, clock, trace);
  const reader = new PcscReader('', { clock, log, compat, createTerminal });
  async function settle() {
    await reader.look().catch(() => undefined);
    await pause(clock, 2 * POLL_MS);
  }
  return { ...virtualRig(reader, field, clock), device, settle };
}

function virtualRig(reader, field, clock) {
  const run = (promise) => clock.run(promise);
  return {
    clock,
    field,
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
