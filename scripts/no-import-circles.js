// An ESLint rule. The usual plug-ins pass over imports of types, and a circle of those is as hard to read.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

function importsIn(file, text) {
  return ts.preProcessFile(text).importedFiles.flatMap(({ fileName, pos }) => {
    if (!fileName.startsWith('.')) return [];
    const stem = resolve(dirname(file), fileName).replace(/\.jsx?$/, '');
    const target = ['.ts', '.tsx', '.d.ts'].map((ending) => stem + ending).find(existsSync);
    return target ? [{ target, pos }] : [];
  });
}

export const noImportCircles = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const { filename, sourceCode, cwd } = context;
    const seen = new Set();
    function wayBack(file) {
      if (file === filename) return [file];
      if (seen.has(file)) return undefined;
      seen.add(file);
      for (const { target } of importsOf(file)) {
        const way = wayBack(target);
        if (way) return [file, ...way];
      }
      return undefined;
    }
    return {
      Program() {
        for (const { target, pos } of importsIn(filename, sourceCode.text)) {
          const way = wayBack(target)?.map((file) => relative(cwd, file));
          if (way)
            context.report({
              loc: sourceCode.getLocFromIndex(pos),
              message: `An import circle: ${way.join(' → ')}.`,
            });
        }
      },
    };
  },
};

const known = new Map();

function importsOf(file) {
  const text = readFileSync(file, 'utf8');
  if (known.get(file)?.text !== text) known.set(file, { text, imports: importsIn(file, text) });
  return known.get(file).imports;
}
