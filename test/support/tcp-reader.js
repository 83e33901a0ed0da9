import { systemClock } from '#daemon/base/clock.js';
import { serve, SimField, SimPn532, SimTag } from '#daemon/sim/index.js';

const WRITE = 0xa2;

/** A simulated PN532 on a TCP port, which a test can work while the daemon has no broker. */
export async function startTcpReader() {
  const field = new SimField();
  const served = await serve(new SimPn532(field, { clock: systemClock }).open);
  return {
    url: served.url,
    place: (uid, chip = 'NTAG213') => field.place(new SimTag({ chip, uid })),
    lift: () => field.lift(),
    onFirstWrite(callback) {
      const { transmit } = SimField.prototype;
      field.transmit = (frame) => {
        if (frame.bytes[0] === WRITE) {
          delete field.transmit;
          callback();
        }
        return transmit.call(field, frame);
      };
    },
    stop: () => served.close(),
  };
}
