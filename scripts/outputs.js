import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** Every file below a folder of the project, relative to its root and with forward slashes. */
export function filesIn(folder) {
  if (!existsSync(join(root, folder))) return [];
  return readdirSync(join(root, folder), { recursive: true }).map((name) =>
    join(folder, name).replaceAll('\\', '/'),
  );
}

const outputs = new Set();

/** Marks a built file as current, so that `removeStaleOutputs` leaves it. */
export function keepOutput(path) {
  outputs.add(path);
}

/** Replaces a built file in one step, and only if it changed, so a running program never loads half of it. */
export function writeOutput(path, contents) {
  keepOutput(path);
  const bytes = Buffer.from(contents);
  if (existsSync(path) && readFileSync(path).equals(bytes)) return;
  mkdirSync(dirname(path), { recursive: true });
  const draft = `${path}.${process.pid}.tmp`;
  writeFileSync(draft, bytes, { mode: bytes.subarray(0, 2).toString() === '#!' ? 0o755 : 0o644 });
  renameSync(draft, path);
}

/** Deletes what this build did not make. Otherwise a test of a moved module would pass against its old copy. */
export function removeStaleOutputs() {
  for (const entry of readdirSync(join(root, 'dist'), { recursive: true, withFileTypes: true })) {
    const path = join(entry.parentPath, entry.name);
    // Declarations are built only for packing, and a draft belongs to a build that is running beside this one.
    const source = path.replace(/\.d\.ts$/, '.js');
    if (entry.isFile() && !outputs.has(source) && !path.endsWith('.tmp')) rmSync(path, { force: true });
  }
}
