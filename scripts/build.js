// Compiles the source into dist/, file for file. Types are checked apart from this, by `npm run check`.
import { build } from 'esbuild';
import { filesIn, removeStaleOutputs, root, writeOutput } from './outputs.js';

const runsInNode = (file) => file.endsWith('.ts') && !file.endsWith('.d.ts') && !/\beditor\b/.test(file);

const { outputFiles } = await build({
  absWorkingDir: root,
  entryPoints: ['daemon', 'nodes'].flatMap(filesIn).filter(runsInNode),
  outdir: 'dist',
  outbase: '.',
  format: 'esm',
  platform: 'node',
  target: 'node20',
  sourcemap: true,
  sourcesContent: false,
  write: false,
});
for (const file of outputFiles) writeOutput(file.path, file.contents);

await import('./build-validators.js');
await import('./build-editor.js');
removeStaleOutputs();
