import assert from 'node:assert/strict';
import { ConfigFile } from '#daemon/api/config.js';
import { parseYaml } from '#daemon/config/yaml.js';

/** The name of each setting that is a number. */
function numbersIn(schema, name) {
  if (schema.type === 'integer' || schema.type === 'number') return [name];
  const fields = schema.properties ?? schema.additionalProperties?.properties ?? {};
  return Object.entries(fields).flatMap(([field, part]) => numbersIn(part, field));
}

describe('a config file', () => {
  it('gives a number for every setting that is one, though other digits stay text', () => {
    const names = numbersIn(ConfigFile);
    assert.ok(names.includes('leaveAfter') && names.includes('history'));
    for (const name of names) assert.deepEqual(parseYaml(`a: { ${name}: 80 }`), { a: { [name]: 80 } });
  });
});
