import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { noImportCircles } from './scripts/no-import-circles.js';

/** Which folders of daemon/ each one may import besides api and base. The arrows point one way. */
const mayImport = {
  base: [],
  api: [],
  link: [],
  client: [],
  store: [],
  ndef: [],
  ntag: ['ndef'],
  readers: ['link'],
  field: ['link'],
  // The simulator is a second opinion: it must never see the driver's logic or chip table.
  sim: [],
  dumps: ['ntag', 'ndef'],
  station: ['readers'],
  registry: ['store'],
  mqtt: ['client', 'store'],
  provision: ['client', 'ntag', 'ndef'],
  type2: ['station', 'readers', 'ntag', 'ndef', 'store'],
  type4: ['station', 'readers', 'ndef'],
  config: ['mqtt', 'client', 'ntag', 'link'],
  panel: ['client', 'dumps', 'ntag', 'ndef'],
};
mayImport.app = Object.keys(mayImport);
mayImport.cli = mayImport.app
  .concat('app')
  .filter((folder) => !['type2', 'type4', 'registry'].includes(folder));
const folders = Object.keys(mayImport);
const nodesMayImport = ['api', 'base', 'client', 'link', 'ndef', 'ntag', 'dumps', 'provision', 'panel'];

function importRule(files, prefix, allowed) {
  const forbidden = folders.filter((folder) => !allowed.includes(folder));
  const pattern = {
    regex: `^(\\.\\./)+${prefix}(${forbidden.join('|')})/`,
    message: `This folder may import only: ${allowed.join(', ')}.`,
  };
  return { files: [files], rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] } };
}

export default defineConfig(
  { ignores: ['dist/', 'coverage/'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error', 'prefer-const': 'error' } },
  {
    files: ['**/*.{ts,tsx}'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { local: { rules: { 'no-import-circles': noImportCircles } } },
    rules: {
      'local/no-import-circles': 'error',
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/no-unnecessary-condition': ['error', { allowConstantLoopConditions: true }],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
  { files: ['test/**'], languageOptions: { globals: globals.mocha } },
  {
    files: ['test/browser/**', 'test/web/**'],
    languageOptions: { globals: { ...globals.browser, RED: 'readonly', $: 'readonly' } },
  },
  Object.entries(mayImport).map(([folder, allowed]) =>
    importRule(`daemon/${folder}/**`, '', folder === 'base' ? ['base'] : [folder, ...allowed, 'api', 'base']),
  ),
  importRule('views/**', 'daemon/', ['api', 'base', 'client', 'panel', 'ndef', 'ntag', 'dumps']),
  importRule('nodes/**', 'daemon/', nodesMayImport),
);
