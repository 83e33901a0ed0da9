import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

/** Runs libnfc's `nfc-mfultralight` on this reader and no other. It answers no to every question. */
export async function mfultralight({ path }, ...args) {
  const env = { ...process.env, LIBNFC_DEVICE: `pn532_uart:${path}`, LIBNFC_AUTO_SCAN: 'false' };
  const running = promisify(execFile)('nfc-mfultralight', args, { env });
  running.child.stdin.on('error', () => undefined).end('n\n'.repeat(4));
  await running;
}
