import assert from 'node:assert/strict';
import { FdPin, SimPhone, SimTag } from '#daemon/sim/index.js';
import { isOnline, startDetectors } from '../../field/support.js';
import { VirtualClock } from '../../support/virtual-clock.js';
import { EmulatedUno } from './uno.js';

/** CFG0 of an NTAG213F: SLEEP_EN is bit 3 of its first byte, and FDP_CONF bits 1 and 0. */
const CFG0 = 0x29;
export const FDP_CONF = { off: 0, startOfFrame: 1, selection: 2, fieldPresence: 3 };
export const SLEEP_EN = 8;

/**
 * Call in a `describe`. Gives a function that wires an NTAG213F to D2 of an emulated Uno, with a detector
 * for each URL on its serial port. No test passes if the board ever put 5 V on a pin.
 */
export function useBench(hex) {
  let uno;
  afterEach(() => assert.deepEqual(uno?.overvoltages ?? [], []));

  return async ({ urls = ['sim:'], config = FDP_CONF.fieldPresence | SLEEP_EN } = {}) => {
    const clock = new VirtualClock();
    const tag = new SimTag({ chip: 'NTAG213F' }).poke(CFG0, Uint8Array.of(config, 0, 0, 0xff));
    uno = new EmulatedUno({ clock, hex, pins: [tag.fd, new FdPin()] });
    const detectors = startDetectors(
      urls.map((url) => ({ url, openPort: uno.cable.open })),
      clock,
    );
    await clock.until(() => isOnline(detectors[0]), 8000);
    await clock.advance(20);

    const phone = new SimPhone({ clock });
    const [detector] = detectors;
    return {
      ...{ clock, tag, uno, detector, detectors },
      wave: (options) => clock.run(phone.wave(tag, options)),
      send: (op) => clock.run(detector.submit({ id: op, op })),
    };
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
