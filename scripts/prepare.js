// Runs before start, test and pack, so that a fresh clone needs no step of its own.
import { spawnSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './outputs.js';

// The install below runs this script again, as `prepare`.
if (process.env.NTAG2MQTT_PREPARING) process.exit(0);

if (!existsSync(join(root, 'node_modules', 'esbuild'))) {
  console.error('Installing dependencies…');
  const { status } = spawnSync('npm ci --include=dev --no-audit --no-fund --global=false', {
    cwd: root,
    shell: true,
    stdio: ['ignore', 2, 2],
    env: { ...process.env, NTAG2MQTT_PREPARING: '1' },
  });
  if (status !== 0) process.exit(status ?? 1);
}

// What `prepare` builds may be packed, so it holds nothing of an earlier build, and it has the client's types.
const mayBePacked = process.env.npm_lifecycle_event === 'prepare';

if (mayBePacked) rmSync(join(root, 'dist'), { recursive: true, force: true });
await import('./build.js');
if (mayBePacked) await import('./build-types.js');
