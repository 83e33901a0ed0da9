import assert from 'node:assert/strict';
import { FdPin, SimPhone, SimTag } from '#daemon/sim/index.js';
import { isOnline, startDetectors } from '../../field/support.js';
import { VirtualClock } from '../../support/virtual-clock.js';
import { EmulatedUno } from './uno.js';

/** CFG0 of an NTAG213F: SLEEP_EN is bit 3 of its first byte, and FDP_CONF bits 1 and 0. */
const CFG0 = 0x29;
const FDP_CONF = { off: 0, startOfFrame: 1, selection: 2, fieldPresence: 3 };
const SLEEP_EN = 8;

/** An NTAG213F that may be put to sleep. */
export function sleepyTag(mode = 'fieldPresence') {
  return new SimTag({ chip: 'NTAG213F' }).poke(CFG0, Uint8Array.of(FDP_CONF[mode] | SLEEP_EN, 0, 0, 0xff));
}

/**
 * Call in a `describe`. Gives a function that wires an NTAG213F to D2 of an emulated Uno, with a detector
 * for each URL on its serial port. No test passes if the board ever put 5 V on a pin.
 */
export function useBench(hex) {
  let uno;
  afterEach(() => assert.deepEqual(uno?.overvoltages ?? [], []));

  return async ({ urls = ['sim:'], mode } = {}) => {
    const clock = new VirtualClock();
    const tag = sleepyTag(mode);
    uno = new EmulatedUno({ clock, hex, pins: [tag.fd, new FdPin()] });
    const detectors = startDetectors(
      urls.map((url) => ({ url, openPort: uno.cable.open })),
      clock,
    );
    await clock.until(() => isOnline(detectors[0]), 8000);
    await clock.advance(20);

    const phone = new SimPhone({ clock });
    const [detector] = detectors;
    const wave = (options) => clock.run(phone.wave(tag, options));
    const send = (op) => clock.run(detector.submit({ id: op, op }));
    return { clock, tag, uno, detector, detectors, wave, send };
  };
}

/** Holds that the events are one `field-on` and one `field-off`, `duration` ms apart. */
export function assertOneField(events, duration, tolerance = 0.05) {
  assert.deepEqual(
    events.map(({ event, reason }) => reason ?? event),
    ['field-on', 'field-off'],
  );
  const actual = events[1].duration;
  assert.ok(Math.abs(actual - duration) <= tolerance, `${actual} ms is not ${duration} ms`);
}
