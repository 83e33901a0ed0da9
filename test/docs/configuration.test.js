import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { addRunOptions } from '#daemon/cli/run-options.js';
import { loadConfig } from '#daemon/config/load.js';
import { overrides } from '#daemon/config/overrides.js';
import { load } from '../config/support.js';

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
const blocks = (page, language) =>
  [...page.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, text]) => text);
const surroundings = { env: { MQTT_PASSWORD: 'a' }, files: { 'site.secret': 'b' } };

describe('docs/configuration.md', () => {
  const page = read('docs/configuration.md');

  it('has config files that load', async () => {
    const configs = await Promise.all(blocks(page, 'yaml').map((text) => load(text, surroundings)));
    assert.deepEqual(
      configs.map(({ readers }) => readers.length),
      [2, 1],
    );
  });

  it('has command lines that load', async () => {
    const lines = blocks(page, 'sh')
      .join('')
      .trim()
      .split('\n')
      .filter((line) => !line.includes('--config'));
    assert.equal(lines.length, 2);
    for (const line of lines) {
      const options = addRunOptions(new Command().exitOverride()).parse(line.split(' ')).opts();
      assert.equal((await loadConfig(options, {})).readers[0].url, '/dev/ttyUSB0');
    }
  });

  it('lists every flag and variable', () => {
    const flags = addRunOptions(new Command()).options.map(({ long }) => long);
    const variables = overrides.map(
      ({ option }) => `NTAG2MQTT_${option.replace(/[A-Z]/g, '_$&').toUpperCase()}`,
    );
    assert.deepEqual(
      [...flags, ...variables].filter((name) => !page.includes(`\`${name}\``)),
      [],
    );
  });
});
