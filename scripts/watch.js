// Builds again whenever the source changes. Arguments are test files, which run after each build.
import { spawnSync } from 'node:child_process';
import { watch } from 'node:fs';
import { join } from 'node:path';
import { root } from './outputs.js';

const tests = process.argv.slice(2);
// Mocha builds before it runs.
const args = tests.length > 0 ? ['node_modules/mocha/bin/mocha.js', ...tests] : ['scripts/build.js'];

function run() {
  const { status } = spawnSync(process.execPath, args, { cwd: root, stdio: 'inherit' });
  console.log(`${status === 0 ? 'Done' : 'Failed'}. Watching for changes; Ctrl-C stops.`);
}

let timer;
for (const folder of ['daemon', 'nodes', 'views', 'test']) {
  watch(join(root, folder), { recursive: true }, () => {
    clearTimeout(timer);
    timer = setTimeout(run, 100);
  });
}
run();
