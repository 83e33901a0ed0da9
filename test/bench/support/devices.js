import { promisify } from 'node:util';
import { SerialPort } from 'serialport';
import { encodeMessage } from '#daemon/ndef/message.js';
import { preciseClock, SimField, SimPn532, SimTag } from '#daemon/sim/index.js';
import { ptyFor } from '../../support/pty.js';

export const SHORT_URL = [{ type: 'url', url: 'https://example.com/door' }];

/** A tag as delivered, with these records written after its lock control TLV, if it has one. */
export function tagWith(chip, records, uid) {
  const tag = new SimTag({ chip, uid });
  // The simulator signs at first use, which would count against the daemon.
  void tag.signature;
  const delivered = Buffer.from(tag.peek(4, 2), 'hex');
  const lockControl = delivered.subarray(0, delivered[0] === 0x01 ? 5 : 0);
  const message = encodeMessage(records);
  const length =
    message.length < 0xff ? [message.length] : [0xff, message.length >> 8, message.length & 0xff];
  return tag.poke(4, Uint8Array.of(...lockControl, 0x03, ...length, ...message, 0xfe));
}

/** A simulated device behind a pty. */
export async function serialPortFor(open) {
  const pty = await ptyFor(open);
  return { ...pty, stop: pty.close };
}

/** A PN532 behind a pty, by default with the timing model true to microseconds. */
export async function startReader({ clock = preciseClock, timed = true } = {}) {
  const field = new SimField();
  const pn532 = new SimPn532(field, { clock, timed });
  return { field, pn532, ...(await serialPortFor(pn532.open)) };
}

/**
 * A pty carries bytes whatever its speed is set to. This reader looks that setting up for each write, so that
 * a host at the wrong speed sends and hears garbage, as on a real line.
 */
export async function startSpeedCheckingReader() {
  const field = new SimField();
  const pn532 = new SimPn532(field, { clock: preciseClock, timed: true });
  const pty = await ptyFor(async (listener) => {
    const port = await pn532.open(listener);
    let written = Promise.resolve();
    const send = async (bytes) => {
      await port.setBaudRate(await portSpeed());
      port.write(bytes);
    };
    return {
      write: (bytes) => (written = written.then(() => send(bytes))),
      close: () => written.then(port.close),
    };
  });

  // It never reads, so it takes no bytes from the host.
  const onlooker = new SerialPort({ path: pty.path, baudRate: 115_200, lock: false, autoOpen: false });
  await promisify(onlooker.open).call(onlooker);
  const portSpeed = () =>
    onlooker.port.getBaudRate().then(
      ({ baudRate }) => baudRate,
      () => 115_200, // The pty has closed.
    );
  const stop = () => pty.close().then(() => promisify(onlooker.close).call(onlooker));
  return { field, pn532, path: pty.path, portSpeed, stop };
}

/** The PN532's exchanges that ended after this moment. */
export function exchangesSince({ pn532 }, time) {
  return pn532.trace.slice(pn532.trace.findLastIndex(({ end }) => end <= time) + 1);
}
