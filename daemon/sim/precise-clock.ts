import { systemClock, type Clock } from '../base/clock.js';

/** Node's timers are off by a millisecond or more, so this much of each wait is spent turning the event loop. */
const SPIN_MS = 2;

/** Real time, true to some microseconds, for the timing model. It keeps a core busy while bytes are on their way. */
export const preciseClock: Clock = {
  ...systemClock,
  after(ms, callback) {
    const due = performance.now() + ms;
    let timer: NodeJS.Timeout | undefined;
    let immediate: NodeJS.Immediate | undefined;
    const spin = () => {
      if (performance.now() >= due) callback();
      else immediate = setImmediate(spin);
    };
    if (ms > SPIN_MS + 1) timer = setTimeout(spin, ms - SPIN_MS);
    else immediate = setImmediate(spin);
    return () => {
      clearTimeout(timer);
      clearImmediate(immediate);
    };
  },
};
