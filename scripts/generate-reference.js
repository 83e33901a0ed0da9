// Writes schemas/ and docs/reference.md from the definitions in daemon/api. Run it after changing one.
import { join } from 'node:path';
import { root, writeOutput } from './outputs.js';

// The generator reads the definitions from dist/, so it is loaded after the build.
await import('./build.js');
const { referenceFiles } = await import('./reference/files.js');
for (const [path, content] of await referenceFiles()) writeOutput(join(root, path), content);
