import { existsSync } from 'node:fs';
import { access, constants, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { ok, problem, type Verdict } from './finding.js';

/** Creates nothing: a folder made under sudo would lock the real user out. */
export async function checkDataDirectory(path: string): Promise<Verdict> {
  let nearest = path;
  while (!existsSync(nearest) && dirname(nearest) !== nearest) nearest = dirname(nearest);
  try {
    await access(nearest, constants.W_OK | constants.X_OK);
    if ((await stat(nearest)).isDirectory())
      return ok(`${path} can be ${nearest === path ? 'written' : 'created'}.`);
  } catch {
    // Either way the cure is the same.
  }
  return problem(
    `${nearest} is not a folder that this user may write. Change its owner, or choose another with --data-dir.`,
  );
}
