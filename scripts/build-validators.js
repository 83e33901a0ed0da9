// Compiles the schemas into plain functions, so that the running daemon needs neither typebox nor ajv.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { keepOutput, root, writeOutput } from './outputs.js';

const api = join(root, 'dist/daemon/api');
const output = join(api, 'validators.js');

/** Each schema by the module that exports it. daemon/api/validators.d.ts declares the results. */
const modules = {
  ReaderCommand: 'commands.js',
  FieldCommand: 'commands.js',
  SimCommand: 'sim.js',
  TagsCommand: 'tags.js',
  NdefRecord: 'records.js',
  Dump: 'tag.js',
  ConfigFile: 'config.js',
};

async function bundle(contents, options) {
  const stdin = { contents, resolveDir: api };
  const built = await build({
    stdin,
    absWorkingDir: root,
    bundle: true,
    format: 'esm',
    write: false,
    ...options,
  });
  return built.outputFiles[0].text;
}

async function hashOfInputs() {
  const exports = Object.entries(modules).map(([name, file]) => `export { ${name} } from './${file}';`);
  return createHash('sha256')
    .update(await bundle(exports.join('\n'), { packages: 'external' }))
    .update(readFileSync(new URL(import.meta.url)))
    .update(JSON.stringify(createRequire(import.meta.url)('../package.json').dependencies))
    .digest('hex');
}

async function loadSchemas() {
  const load = async ([name, file]) => [name, (await import(pathToFileURL(join(api, file))))[name]];
  return Promise.all(Object.entries(modules).map(load));
}

/** Records and dumps stand in several commands. A reference has them compiled once. */
function withReferences(schema, names) {
  const refer = (key, part) => {
    const name = key === '' ? undefined : names.get(JSON.stringify(part));
    return name ? { $ref: name } : part;
  };
  return JSON.parse(JSON.stringify(schema, refer));
}

async function compile() {
  const { Ajv } = await import('ajv');
  const { default: standalone } = await import('ajv/dist/standalone/index.js');
  // `verbose` puts the schema beside each fault, which is what our messages are made from.
  const ajv = new Ajv({
    discriminator: true,
    verbose: true,
    messages: false,
    inlineRefs: false,
    strictTypes: false,
    code: { source: true, esm: true },
  });
  const schemas = await loadSchemas();
  const names = new Map(schemas.map(([name, schema]) => [JSON.stringify(schema), name]));
  for (const [name, schema] of schemas) ajv.addSchema(withReferences(schema, names), name);
  const exports = Object.fromEntries(schemas.map(([name]) => [`is${name}`, name]));
  return bundle(standalone(ajv, exports), { minify: true });
}

const header = `// Built from the schemas by scripts/build-validators.js. Inputs: ${await hashOfInputs()}\n`;
if (!existsSync(output) || !readFileSync(output, 'utf8').startsWith(header)) {
  writeOutput(output, header + (await compile()));
}
keepOutput(output);
