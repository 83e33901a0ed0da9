import assert from 'node:assert/strict';
import { secretWarnings } from '#daemon/api/keys.js';
import { load, refuses } from './support.js';

describe('secrets in the config', () => {
  it('are refused when they are a variable that nothing fills in', async () => {
    for (const text of [
      'keys: { a: { secret: "${hunter2}" } }',
      'keys: { a: { secret: "site-${A:-hunter2}" } }',
      'mqtt:\n  username: me\n  password: ${hunter2}',
      'mqtt: { url: "mqtt://me:${hunter2}@localhost" }',
      'web: { port: 0, password: "${hunter2}" }',
    ])
      await refuses(load(text), /\{env: NAME\}.*\{text: /);
  });

  it('keep such a text when it is given as text, or comes from a variable', async () => {
    const env = { NTAG2MQTT_MQTT_USERNAME: 'me', NTAG2MQTT_MQTT_PASSWORD: '${B}' };
    const { keys, mqtt } = await load('keys: { a: { secret: { text: "${A}" } }, b: { secret: "$A{b}" } }', {
      env,
    });
    assert.deepEqual([keys.get('a').secret, keys.get('b').secret, mqtt.password], ['${A}', '$A{b}', '${B}']);
  });

  it('draw a warning when they are short enough to guess', async () => {
    const { keys } = await load(
      'keys: { a: { secret: hunter2 }, b: { secret: sixteen characters }, c: { password: "11223344" } }',
    );
    assert.match(secretWarnings(keys).join('\n'), /^The secret of the key "a" is under 16[^\n]*$/);
  });

  it('take a password as phones spell it', async () => {
    const { keys } = await load('keys: { a: { password: "ascii:NExT" }, b: { password: "nfctools:abcd" } }');
    assert.deepEqual([...keys.values()], [{ password: '4E457854' }, { password: 'E2FC714C' }]);
    await refuses(load('keys: { a: { password: "ascii:hunter2" } }'), /four characters/);
  });

  it('take the two keys of signed links only together', async () => {
    const key = '00'.repeat(16);
    assert.deepEqual((await load(`keys: { a: { metaKey: ${key}, fileKey: ${key} } }`)).keys.get('a'), {
      metaKey: key,
      fileKey: key,
    });
    await refuses(load(`keys: { a: { metaKey: ${key} } }`), /"metaKey" and a "fileKey"/);
  });
});

describe('what decides who gets in', () => {
  it('keeps the web page on loopback unless it has a password or a trusted proxy', async () => {
    assert.equal((await load('{}', { flags: { web: '8080' } })).web.host, '127.0.0.1');
    assert.equal((await load('{}', { flags: { web: '[::1]:8080' } })).web.host, '::1');
    await refuses(
      load('{}', { flags: { web: '0.0.0.0:8080' }, env: { NTAG2MQTT_WEB_PASSWORD: '' } }),
      /needs "web.password"/,
    );
    await refuses(load('web: { host: "::", port: 1, trustedProxies: ["*"] }'), /IP addresses/);
    const { web } = await load('{}', {
      flags: { web: '0.0.0.0:8080' },
      env: { NTAG2MQTT_WEB_PASSWORD: 'a' },
    });
    assert.deepEqual(web, { host: '0.0.0.0', port: 8080, password: 'a', trustedProxies: [] });
  });

  it('makes readers read-only by flag, and never opens one by a variable', async () => {
    const file = 'readers: { a: { url: "sim:", readOnly: true }, b: { url: "sim:" } }';
    const readOnly = async (options) => (await load(file, options)).readers.map((reader) => reader.readOnly);
    assert.deepEqual(await readOnly({ flags: { readOnly: true } }), [true, true]);
    assert.deepEqual(await readOnly({ env: { NTAG2MQTT_READ_ONLY: 'false' } }), [true, undefined]);
    await refuses(load(file, { env: { NTAG2MQTT_READ_ONLY: 'yes' } }), /true or false/);
  });
});
