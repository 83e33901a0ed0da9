import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { ConfigFile } from '#daemon/api/config.js';
import { parseCommand } from '#daemon/api/validate.js';
import { addRunOptions } from '#daemon/cli/run-options.js';
import { loadConfig } from '#daemon/config/load.js';
import { overrides } from '#daemon/config/overrides.js';
import { scannedId } from '#daemon/mqtt/home-assistant/tag-id.js';
import { load } from '../config/support.js';

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
const blocks = (page, language) =>
  [...page.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, text]) => text);
const surroundings = { env: { MQTT_PASSWORD: 'a' }, files: { 'site.secret': 'b', 'mqtt-password': 'c' } };

/** The dotted name of every setting in a schema. */
function settingsOf(schema, path = []) {
  if (schema.propertyNames) return settingsOf(schema.additionalProperties, [...path, 'NAME']);
  if (!schema.properties) return [path.join('.')];
  return Object.entries(schema.properties).flatMap(([name, part]) => settingsOf(part, [...path, name]));
}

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

  it('lists every setting, flag and variable', () => {
    const settings = settingsOf(ConfigFile).filter((name) => name !== '$schema');
    const flags = addRunOptions(new Command()).options.map(({ long }) => long);
    const variables = overrides.map(
      ({ option }) => `NTAG2MQTT_${option.replace(/[A-Z]/g, '_$&').toUpperCase()}`,
    );
    assert.deepEqual(
      [...settings, ...flags, ...variables].filter((name) => !page.includes(`\`${name}\``)),
      [],
    );
  });

  it('has a sample file that loads', async () => {
    assert.equal((await load(read('examples/config.yaml'), surroundings)).mqtt.password, 'c');
  });
});

describe('docs/home-assistant.md', () => {
  const page = read('docs/home-assistant.md');

  it('has a config and a command that are valid', async () => {
    assert.equal((await load(blocks(page, 'yaml')[0], surroundings)).homeAssistant.enabled, true);
    assert.equal(parseCommand('reader', blocks(page, 'json')[0]).records[0].type, 'homeAssistant');
  });

  it('spells the UID in each format', () => {
    const rows = [...page.matchAll(/^\| `(\w+)`[^|]*\| `(04[^`]+)`/gm)];
    assert.equal(rows.length, 4);
    for (const [, format, id] of rows)
      assert.equal(scannedId({ uid: '04E141124C2880', ndef: [] }, format), id);
  });
});
