import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The full path of a program on PATH (or in the sbin folders), if it is installed. */
export function findProgram(name) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/sbin'];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

/** Call from a `before` hook as `missing(this, …)`: skips the suite loudly, or fails it under CI. */
export function missing(context, what) {
  if (process.env.CI) throw new Error(`${what} is missing, and CI must run every suite.`);
  console.warn(`\n    SKIPPED "${context.test.parent.fullTitle()}": ${what} is missing.\n`);
  context.skip();
}

/** Call in a `describe` whose tests need outside programs, by name or by absolute path. */
export function needsPrograms(...names) {
  before(function () {
    const absent = names.filter((name) => !(name.startsWith('/') ? existsSync(name) : findProgram(name)));
    if (absent.length > 0) missing(this, absent.join(', '));
  });
}

/** Other people's dumps and NDEF vectors. Their licences keep them out of this project, so they are optional. */
export const outsideData =
  process.env.NTAG2MQTT_TEST_DATA ?? fileURLToPath(new URL('../../../shared/data', import.meta.url));

/** Call in a `describe` whose tests read `outsideData`. */
export function needsOutsideData() {
  before(function () {
    if (existsSync(outsideData)) return;
    console.warn(`\n    SKIPPED "${this.test.parent.fullTitle()}": set NTAG2MQTT_TEST_DATA to run it.\n`);
    this.skip();
  });
}
