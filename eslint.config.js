import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Which folders of daemon/ each one may import. The arrows point one way; cli wires everything together. */
const mayImport = {
  api: [],
  base: ['api'],
  ndef: ['api'],
  ntag: ['ndef', 'api'],
  dumps: ['ntag', 'ndef', 'api'],
  link: ['base', 'api'],
  readers: ['link', 'base', 'api'],
  field: ['link', 'base', 'api'],
  store: ['base', 'api'],
  station: ['readers', 'ntag', 'ndef', 'store', 'base', 'api'],
  mqtt: ['store', 'base', 'api'],
  provision: ['ndef', 'ntag', 'base', 'api'],
  // The simulator is a second opinion: it must never see the driver's logic or chip table.
  sim: ['base', 'api'],
};
const folders = [...Object.keys(mayImport), 'cli'];
const nodesMayImport = ['api', 'base', 'link', 'ndef', 'ntag', 'dumps', 'provision'];

function importRule(files, prefix, allowed) {
  const forbidden = folders.filter((folder) => !allowed.includes(folder));
  const pattern = {
    regex: `^(\\.\\./)+${prefix}(${forbidden.join('|')})/`,
    message: `This folder may import only: ${allowed.join(', ')}.`,
  };
  return { files: [files], rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] } };
}

export default defineConfig(
  { ignores: ['dist/'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error', 'prefer-const': 'error' } },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/no-unnecessary-condition': ['error', { allowConstantLoopConditions: true }],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
  { files: ['test/**'], languageOptions: { globals: globals.mocha } },
  {
    files: ['test/browser/**'],
    languageOptions: { globals: { ...globals.browser, RED: 'readonly', $: 'readonly' } },
  },
  Object.entries(mayImport).map(([folder, allowed]) =>
    importRule(`daemon/${folder}/**`, '', [folder, ...allowed]),
  ),
  importRule('nodes/**', 'daemon/', nodesMayImport),
);
