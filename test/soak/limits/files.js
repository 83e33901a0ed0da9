import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCli } from '../../support/daemon.js';
import { scratchFolder } from '../../support/scratch.js';

/** Each line holds the one before nine times. */
const ALIAS_BOMB = Array.from(
  { length: 30 },
  (_, n) => `a${n + 1}: &a${n + 1} [${`*a${n},`.repeat(9)}]`,
).join('\n');

export async function feedFiles({ bytes, env, check }) {
  const folder = scratchFolder();
  const file = (name, content, size) => {
    writeFileSync(join(folder.path, name), content);
    if (size) truncateSync(join(folder.path, name), size);
    return name;
  };
  const refuses = (what, args, { reason = /./, ...options } = {}) =>
    check(what, async () => {
      const peakFile = join(folder.path, 'peak');
      writeFileSync(peakFile, 'unknown');
      const { status, stderr } = await runCli(args, {
        env: { ...env, PEAK_FILE: peakFile },
        cwd: folder.path,
        ...options,
      });
      return {
        refused: status === 2 && reason.test(stderr),
        peak: Number(readFileSync(peakFile, 'utf8')),
        status,
        stderr,
      };
    });
  /** Through a pipe, which has no size to look at and no end. */
  const endless = { wrapper: ['sh', '-c', 'yes "# more" | exec "$@"', 'sh'] };
  const provision = (csv, ...more) => ['provision', csv, '--reader', 'sim:', ...more];
  const run = (config) => ['run', '--listen-port', '0', '--data-dir', 'data', '--config', config];

  try {
    const huge = file('huge.json', '{"pages":', bytes);
    await refuses('a huge dump', ['inspect', huge], { reason: /KiB|large|long/ });
    await refuses('an endless dump', ['inspect', '/dev/stdin'], endless);
    await refuses('a dump of brackets', ['inspect', file('deep.json', '{"pages":'.padEnd(250_000, '['))]);
    await refuses('a huge config', run(huge), { reason: /MiB|KiB/ });
    await refuses('an endless config', run('/dev/stdin'), { ...endless, reason: /MiB|KiB/ });
    await refuses('a config of brackets', run(file('deep.yaml', 'name: '.padEnd(60_000, '['))));
    await refuses('a config of aliases', run(file('bomb.yaml', `a0: &a0 x\n${ALIAS_BOMB}`)), {
      reason: /alias/,
    });
    await refuses('a huge CSV', provision(huge), { reason: /MiB/ });
    await refuses('an endless CSV', provision('/dev/stdin'), { ...endless, reason: /MiB/ });
    await refuses('a huge ledger', provision(file('a.csv', 'url\nhttps://example.com\n'), '--ledger', huge), {
      reason: /ledger/,
    });
    await refuses('an endless command', ['send', '-', '--reader', 'sim:'], endless);
  } finally {
    folder.stop();
  }
}
