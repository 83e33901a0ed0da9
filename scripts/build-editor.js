// Builds the one HTML file that Node-RED loads for each node: its dialog and help, styles and bundled editor code.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import { filesIn, root, writeOutput } from './outputs.js';

/** What the editor needs only once travels with the bridge, which every other node depends on. */
const passengers = { 'ntag-bridge': ['shared', 'sidebar'] };

const exists = (file) => existsSync(join(root, file));
const read = (file) => readFileSync(join(root, file), 'utf8');

/** Replaces each `<!-- include PATH -->` by that file, so that dialogs can share rows and help. */
function withIncludes(file) {
  return read(file).replace(/<!-- include (\S+) -->/g, (_, path) => withIncludes(join(dirname(file), path)));
}

async function bundle(entry) {
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: [entry],
    bundle: true,
    minify: true,
    format: 'iife',
    target: 'es2022',
    write: false,
  });
  return `<script type="text/javascript">\n${outputFiles[0].text}</script>`;
}

async function partsOf(name) {
  const folder = `nodes/${name}`;
  const styles = filesIn(folder).filter((file) => file.endsWith('.css'));
  const entries = [`${folder}/editor.ts`, `${folder}/editor/index.ts`].filter(exists);
  return [
    ...styles.sort().map((file) => `<style>\n${read(file)}</style>`),
    ...[`${folder}/${name}.html`].filter(exists).map(withIncludes),
    ...(await Promise.all(entries.map(bundle))),
  ];
}

async function buildNode(name) {
  const parts = await Promise.all([name, ...(passengers[name] ?? [])].map(partsOf));
  writeOutput(join(root, 'dist/nodes', name, `${name}.html`), parts.flat().join('\n'));
  for (const icon of filesIn(`nodes/${name}/icons`)) writeOutput(join(root, 'dist', icon), read(icon));
}

const nodes = readdirSync(join(root, 'nodes')).filter(
  (name) => name.startsWith('ntag-') && exists(`nodes/${name}/${name}.html`),
);

// One broken dialog fails the build, but the others are still built.
await Promise.all(
  nodes.map((name) =>
    buildNode(name).catch((error) => {
      console.error(`The editor of ${name} was not built: ${error.message}`);
      process.exitCode = 1;
    }),
  ),
);
