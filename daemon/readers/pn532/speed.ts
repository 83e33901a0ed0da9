// Wakes the chip, and keeps both ends of the line at one speed.
import { pause } from '../../base/clock.js';
import { NtagError } from '../../base/errors.js';
import type { Abilities } from '../abilities.js';
import { COMMAND, NORMAL_MODE } from '../pn53x/commands.js';
import { DEFAULT_BAUD_RATE, type FrameChannel } from './channel.js';
import { ACK, WAKE_UP } from './frame.js';
import { answersTo, isRefusal } from './transport.js';

/** In the order of their codes in SetSerialBaudRate. */
export const BAUD_RATES = [DEFAULT_BAUD_RATE, 230400, 460800, 921600];
const CODE_OF_115200 = 4;

const SEARCH_MS = 1500;
/** Time for an ACK to leave a USB adapter, which may report it sent too early, and for the chip to switch. */
const SWITCH_MS = 10;

const NO_ANSWER =
  'No PN532 answers. Set its switches to HSU (both off), cross the wires (TX to RX, RX to TX) and check its power.';
const NONSENSE =
  'Something answers, but not as a PN532 does. Check that this is the right port, and that any serial bridge runs at 115200 baud.';
const LEFT_FASTER = 'If it has run at a higher speed, cut its power once.';

/** A short exchange that needs no care, because it may be repeated and the line is cleared afterwards. */
export function ask(channel: FrameChannel, command: number[], { waking = false } = {}): Promise<boolean> {
  channel.forget();
  // This also ends a listing that a killed host left waiting.
  channel.abort('patient');
  if (waking) channel.write(WAKE_UP);
  channel.send(command);
  return channel.listen(() => answersTo(command, channel).some((body) => !isRefusal(body)));
}

/** Finds the chip, which keeps its speed when the host restarts, and moves it to `wanted` if it can. */
export async function establishSpeed(channel: FrameChannel, wanted: number, abilities: Abilities) {
  const problem = await findChip(channel, DEFAULT_BAUD_RATE, abilities);
  if (problem) throw channel.fail(`${problem} ${LEFT_FASTER}`);
  for (let tries = 0; tries < 3 && channel.baudRate !== wanted; tries++) {
    // The chip must not be sent where the port cannot follow.
    const present = channel.baudRate;
    if (!(await channel.setBaudRate(wanted)) || !(await channel.setBaudRate(present))) break;
    if (!(await findChip(channel, (await switchChip(channel, wanted)) ? wanted : present, abilities)))
      continue;
    const { message } = channel.fail(
      `The PN532 was lost on the way to ${wanted} baud, which this port may not hold. Cut its power once, and remove ?baud=.`,
    );
    throw new NtagError('READER_OFFLINE', message, { lostAtSpeed: true });
  }
  if (channel.baudRate !== wanted) abilities.learn('slowPort');
}

/** The chip answers at the old speed, and switches when the host acknowledges that. */
export async function switchChip(channel: FrameChannel, baudRate: number): Promise<boolean> {
  const code = CODE_OF_115200 + BAUD_RATES.indexOf(baudRate);
  if (!(await ask(channel, [COMMAND.setSerialBaudRate, code]))) return false;
  channel.write(ACK);
  await pause(channel.clock, SWITCH_MS);
  return true;
}

/** Tries each speed in turn. Gives what is wrong, if the chip is at none. */
async function findChip(channel: FrameChannel, likeliest: number, abilities: Abilities) {
  const { port, clock } = channel;
  const others = BAUD_RATES.filter((rate) => rate !== likeliest).reverse();
  const rates = port.setBaudRate ? [likeliest, likeliest, ...others] : [likeliest];
  const deadline = clock.elapsed() + SEARCH_MS;
  let heardAnything = false;
  let dtrOff = false;
  for (let turn = 0; clock.elapsed() < deadline; turn++) {
    // The PN532Killer's own tools open its port with DTR and RTS off (go-pn532's notes).
    if (turn === rates.length) dtrOff = (await port.dropDtrAndRts?.()) ?? false;
    await channel.setBaudRate(rates[turn % rates.length] ?? likeliest);
    if (await ask(channel, NORMAL_MODE, { waking: true })) {
      if (dtrOff && turn < 2 * rates.length) abilities.learn('needsDtrOff');
      return undefined;
    }
    heardAnything ||= channel.heard.anything;
  }
  return heardAnything ? NONSENSE : NO_ANSWER;
}
