// Turns a pasted trace into a test:
//
//   const { reader, field, run } = replay(`…the lines of --log-level trace, as JSON or text…`);
//
// The reader then answers as the stranger's did, and the simulator answers whatever the trace does not show.
import { fromHex, toHex } from '#daemon/base/bytes.js';
import { virtualPcsc, virtualPn532 } from './support.js';

const LINE = /direction"?[=:]"(sent|received)".*?hex"?[=:]"([0-9A-FX]*)"/g;
/** A frame with a body, which starts at the direction byte. */
const DATA_FRAME = /^0000FF(?:FFFF.{6}|.{4})(D[45].*).{4}$/;

/** `options` are the simulator's. A trace of APDUs needs the `kind` of PC/SC reader. */
export function replay(trace, options = {}) {
  const exchanges = [];
  for (const [, direction, hex] of trace.matchAll(LINE)) {
    if (direction === 'sent') exchanges.push({ sent: hex, received: [] });
    else exchanges.at(-1)?.received.push(hex);
  }

  /** In the trace's order, and then the last one again. */
  function answersTo(hex, essence) {
    const masked = ({ sent }) => new RegExp(`^${essence(sent)?.replaceAll('X', '.')}$`);
    const matches = essence(hex) ? exchanges.filter((one) => masked(one).test(essence(hex))) : [];
    const exchange = matches.find(({ played }) => !played) ?? matches.at(-1);
    if (exchange) exchange.played = true;
    return exchange?.received;
  }

  function respond(apdu) {
    const received = answersTo(toHex(apdu), (hex) => hex);
    return received && fromHex((received[0] ?? '').replaceAll('X', '0'));
  }

  const wrap = (port, listener) => ({
    ...port,
    write(bytes) {
      const received = answersTo(toHex(bytes), (hex) => DATA_FRAME.exec(hex)?.[1]);
      if (!received) return port.write(bytes);
      for (const hex of received) queueMicrotask(() => listener.data(unmasked(hex)));
    },
  });

  const rig = options.kind ? virtualPcsc({ ...options, respond }) : virtualPn532({ ...options, wrap });
  return { ...rig, unplayed: () => exchanges.filter(({ played }) => !played).map(({ sent }) => sent) };
}

/** A masked PACK comes back as 0000, with its CRC if it had one, in a frame that adds up. */
function unmasked(hex) {
  const bytes = fromHex(hex.replace(/D54300X{12}$/, 'D543000000A01E0000').replaceAll('X', '0'));
  if (hex.includes('X'))
    bytes[bytes.length - 2] = -bytes.subarray(5, -2).reduce((sum, byte) => sum + byte, 0);
  return bytes;
}
