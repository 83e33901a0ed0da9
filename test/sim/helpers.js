import { fromHex, toHex } from '#daemon/base/bytes.js';
import { SimField, SimPn532, SimTag } from '#daemon/sim/index.js';
import { checkCrc, nibbleOf, WUPA } from '#daemon/sim/radio/frame.js';
import { Initiator } from '#daemon/sim/radio/initiator.js';
import { VirtualClock } from '../support/virtual-clock.js';

/** The UID of the datasheets' examples. */
export const UID = '04E141124C2880';

export const hex = (spaced) => spaced.replaceAll(' ', '');
export const byte = (value) => toHex([value]);
export const ascii = (text) => toHex(Buffer.from(text));

/** A selected tag. `send` gives the answer's data in hex, or `ACK`, `NAK n`, `bad CRC` or `silence`. */
export function onAir(chip, options = {}, pokes = {}) {
  const field = new SimField();
  const radio = new Initiator(field);
  const tag = field.place(new SimTag({ chip, uid: UID, ...options }));
  for (const [page, bytes] of Object.entries(pokes)) tag.poke(Number(page), bytes);

  const select = () => radio.activate(WUPA) ?? radio.activate(WUPA);
  function retap() {
    field.switch(false);
    field.place(tag);
    field.switch(true);
    return select();
  }
  function send(command) {
    const answer = radio.send(fromHex(command));
    if (!answer) return 'silence';
    const nibble = nibbleOf(answer);
    if (nibble !== undefined) return nibble === 0xa ? 'ACK' : `NAK ${nibble}`;
    return checkCrc(answer) ? toHex(checkCrc(answer)) : 'bad CRC';
  }
  /** Selects the tag again first, so that an earlier NAK does not matter. */
  const afresh = (command) => select() && send(command);

  retap();
  return { field, radio, tag, select, retap, send, afresh };
}

export const WAKE_UP = `5555${'00'.repeat(14)}`;
export const ACK = '0000FF00FF00';
export const NACK = '0000FFFF0000';

/** A normal frame, as the PN532 manual draws it. */
export function frame(data) {
  const bytes = fromHex(data);
  const sum = bytes.reduce((total, value) => total + value, 0);
  return toHex([0, 0, 0xff, bytes.length, -bytes.length & 0xff, ...bytes, -sum & 0xff, 0]);
}

/** A port in virtual time. `write` lets time pass, and gives all that came back, in hex. */
export async function hostFor(open, clock) {
  let heard = '';
  const host = { lost: [], pieces: [] };
  host.port = await open({
    data(bytes) {
      heard += toHex(bytes);
      host.pieces.push(toHex(bytes));
    },
    lost: (reason) => host.lost.push(reason),
  });
  host.listen = async (ms = 500) => {
    await clock.advance(ms);
    const all = heard;
    heard = '';
    return all;
  };
  host.write = (bytes, ms) => {
    host.port.write(fromHex(bytes));
    return host.listen(ms);
  };
  return host;
}

/** A PN532, woken unless `asleep`. `call` sends a command and gives the data of its answer. */
export async function onCable({ asleep, ...options } = {}) {
  const clock = new VirtualClock();
  const field = new SimField();
  const pn532 = new SimPn532(field, { clock, ...options });
  const host = await hostFor(pn532.open, clock);
  const wake = () => host.write(WAKE_UP + frame('D4 14 01 00 00'));
  const call = async (command) => (await host.write(frame(command))).slice(ACK.length + 10, -4);
  if (!asleep) await wake();
  return { clock, field, pn532, wake, call, ...host };
}
