// Writes the type declarations of what the package exports. Only packing and installing need them.
import { join } from 'node:path';
import ts from 'typescript';
import { root, writeOutput } from './outputs.js';

const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, root);

const program = ts.createProgram([join(root, 'daemon/client/index.ts')], {
  ...options,
  noEmit: false,
  noCheck: true,
  declaration: true,
  emitDeclarationOnly: true,
  outDir: join(root, 'dist'),
});
const { diagnostics } = program.emit(undefined, (path, text) => writeOutput(path, text));
if (diagnostics.length > 0)
  throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)));
