import { constants } from 'node:os';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** npm and terminals deliver one Ctrl-C twice, and the echo must not cut a write short. */
const ECHO = 1000;

/**
 * Resolves on a signal, when standard output can take no more, or when the program that forked this one goes
 * away. A later signal ends the process at once.
 */
export function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    let firstSignal: number | undefined;
    for (const signal of SIGNALS) {
      process.on(signal, () => {
        firstSignal ??= performance.now();
        if (performance.now() - firstSignal > ECHO) process.exit(128 + constants.signals[signal]);
        resolve();
      });
    }
    process.stdout.once('error', () => resolve());
    if (!process.send) return;
    if (process.connected) process.once('disconnect', resolve);
    else resolve();
  });
}
