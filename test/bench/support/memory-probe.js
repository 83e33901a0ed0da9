// Loaded into a measured process. It answers each message with the memory that is in use.
import { setImmediate as nextTurn } from 'node:timers/promises';

process.on('message', async () => {
  // Buffers are freed a turn after their collection.
  globalThis.gc();
  await nextTurn();
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  process.send({ live: heapUsed + external });
});
