/** All time comes from here, so that tests can drive it. */
export interface Clock {
  /** Milliseconds since 1970, for time stamps. It may jump when the system's time is set. */
  now(): number;
  /** Milliseconds since some start, for durations. It never jumps. */
  elapsed(): number;
  /** Calls back once after `ms`, or at once if that is past. Returns a function that cancels the call. */
  after(ms: number, callback: () => void): () => void;
}

export const systemClock: Clock = {
  now: () => Date.now(),
  elapsed: () => performance.now(),
  after(ms, callback) {
    // Newer Node versions print a warning for a negative delay.
    const timer = setTimeout(callback, Math.max(0, ms));
    return () => clearTimeout(timer);
  },
};

export function timestamp(clock: Clock): string {
  return new Date(clock.now()).toISOString();
}

/** Resolves after `ms`, or as soon as the signal aborts. It never rejects. */
export function pause(clock: Clock, ms: number, signal?: AbortSignal): Promise<void> {
  if (signal?.aborted) return Promise.resolve();
  return new Promise((resolve) => {
    const finish = () => {
      cancel();
      signal?.removeEventListener('abort', finish);
      resolve();
    };
    const cancel = clock.after(ms, finish);
    signal?.addEventListener('abort', finish);
  });
}
