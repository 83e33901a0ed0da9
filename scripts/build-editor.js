// Builds what runs in a browser: the daemon's web page, and the one HTML file that Node-RED loads for each node,
// with its dialog and help, styles and editor code.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import { filesIn, root, writeOutput } from './outputs.js';

const exists = (file) => existsSync(join(root, file));
const read = (file) => readFileSync(join(root, file), 'utf8');

/** Replaces each `<!-- include PATH -->` by that file, so that dialogs can share rows and help. */
function withIncludes(file) {
  return read(file).replace(/<!-- include (\S+) -->/g, (_, path) => withIncludes(join(dirname(file), path)));
}

async function bundle(entry, define = {}) {
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: [entry],
    bundle: true,
    minify: true,
    format: 'iife',
    target: 'es2022',
    define,
    write: false,
  });
  return outputFiles[0].text;
}

const asScript = (code) => `<script type="text/javascript">\n${code}</script>`;

async function partsOf(name) {
  const folder = `nodes/${name}`;
  const styles = filesIn(folder).filter((file) => file.endsWith('.css'));
  const entries = [`${folder}/editor.ts`, `${folder}/editor/index.ts`].filter(exists);
  return [
    ...styles.sort().map((file) => `<style>\n${read(file)}</style>`),
    ...[`${folder}/${name}.html`].filter(exists).map(withIncludes),
    ...(await Promise.all(entries.map((entry) => bundle(entry).then(asScript)))),
  ];
}

/** Its styles go into a shadow root, so its script carries them. */
async function sidebar() {
  const STYLES = JSON.stringify(await bundle('nodes/sidebar/sidebar.css'));
  return asScript(await bundle('nodes/sidebar/editor/index.ts', { STYLES }));
}

async function buildNode(name) {
  // What the editor needs only once travels with the bridge, which every other node depends on.
  const shared = name === 'ntag-bridge' ? [partsOf('shared'), sidebar()] : [];
  const parts = await Promise.all([partsOf(name), ...shared]);
  writeOutput(join(root, 'dist/nodes', name, `${name}.html`), parts.flat().join('\n'));
  for (const icon of filesIn(`nodes/${name}/icons`)) writeOutput(join(root, 'dist', icon), read(icon));
}

async function buildPage() {
  const files = {
    'index.html': read('views/page/index.html'),
    'icon.svg': read('views/page/icon.svg'),
    'page.css': await bundle('views/page/page.css'),
    'page.js': await bundle('views/page/page.tsx'),
  };
  for (const [name, contents] of Object.entries(files)) writeOutput(join(root, 'dist/views', name), contents);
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
await buildPage();
