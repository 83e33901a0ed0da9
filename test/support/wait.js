import { setTimeout as delay } from 'node:timers/promises';

/** Resolves with the first truthy value of `check`, in real time. The deadline only ends a test that is stuck. */
export async function until(check, what = String(check), deadline = 15000) {
  const end = Date.now() + deadline;
  for (;;) {
    const value = await check();
    if (value) return value;
    if (Date.now() > end) throw new Error(`Gave up waiting for ${what}`);
    await delay(5);
  }
}
