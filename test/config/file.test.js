import assert from 'node:assert/strict';
import { loadConfig } from '#daemon/config/load.js';
import { load, refuses } from './support.js';

describe('the config file', () => {
  const yaml = 'name: hall\nreaders:\n  door: { url: /dev/ttyUSB0 }\nkeys:\n  site: { secret: Grüße }\n';

  it('reads the same as JSON, and as Windows saves it', async () => {
    const expected = await load(yaml);
    assert.deepEqual(expected.keys.get('site'), { secret: 'Grüße' });
    const json = {
      name: 'hall',
      readers: { door: { url: '/dev/ttyUSB0' } },
      keys: { site: { secret: 'Grüße' } },
    };
    const variants = [
      JSON.stringify(json),
      JSON.stringify(json, null, '\t'),
      `\uFEFF${yaml.replaceAll('\n', '\r\n')}`,
      Buffer.from(`\uFEFF${yaml}`, 'utf16le'),
      Buffer.from(`\uFEFF${yaml}`, 'utf16le').swap16(),
      `---\nformat: 1\n${yaml}fieldDetectors:\n  # panel: {}\n`,
    ];
    for (const variant of variants) assert.deepEqual(await load(variant), expected);
  });

  for (const [typed, password] of [
    ['11223344', '11223344'],
    ['00001234', '00001234'],
    ['1234e567', '1234E567'],
    ['0x00001234', '00001234'],
    ['11:22:33:44', '11223344'],
  ]) {
    it(`takes the unquoted password ${typed} as it is typed`, async () => {
      const { keys } = await load(`keys:\n  guest:\n    password: ${typed}\n    pack: 0010\n`);
      assert.deepEqual(keys.get('guest'), { password, pack: '0010' });
    });
  }

  it('keeps other digits as typed, and numbers as numbers', async () => {
    const config = await load(`
      name: 007
      mqtt: { url: "mqtt://broker.invalid", username: 1.10, password: 0123, version: 5 }
      readers: { 01: { url: COM3, autoKey: port, autoKeyUids: [04112233445566] } }
      fieldDetectors: { panel: { url: COM4, holdOff: 0 } }
      keys: { port: { secret: 1e3 } }`);
    assert.deepEqual([config.name, config.mqtt.username, config.mqtt.password], ['007', '1.10', '0123']);
    assert.deepEqual([config.readers[0].name, config.readers[0].autoKeyUids], ['01', ['04112233445566']]);
    assert.deepEqual([config.mqtt.version, config.fieldDetectors[0].holdOff], [5, 0]);
    assert.deepEqual(config.keys.get('port'), { secret: '1e3' });
  });

  it('reads secrets from the environment, and from files beside it less one newline', async () => {
    const { keys } = await load(
      'keys: { a: { secret: { env: A } }, b: { secret: { file: b } }, c: { password: { file: c } } }',
      {
        env: { A: ' spaced ' },
        files: { b: 'two\n\n', c: '\uFEFFaabbccdd\r\n' },
      },
    );
    assert.deepEqual(
      [...keys.values()],
      [{ secret: ' spaced ' }, { secret: 'two\n' }, { password: 'AABBCCDD' }],
    );
  });

  const mistakes = [
    ['reader: {}', /config\.yaml: "reader" is not a known field. Did you mean "readers"\?/],
    ['format: 2\nfuture: 1', /format 2.*Upgrade/],
    ['\n', /The file is empty/],
    ['mqtt:\n  password:\u00a0hunter2', /Line 2: .*non-breaking space/],
    ['{\n  // hunter2\n  "name": "hall"\n}', /Line 2: A comment starts with #/],
    ['listen: { port: "1884" }', /"listen.port" must be a whole number .* Leave out the quotes/],
    ['- hunter2', /list of settings/],
    ['name: a/b', /"name" must be a name of/],
    ['name: reply', /kept for response topics/],
    ['name: a\nname: b', /Line 2, column 1: This name is there twice/],
    ['readers:\n\tdoor: 1', /Line 2.*spaces, not tabs/],
    ['readers:\n  door:\n    url: sim:', /Line 3.*"sim:"/],
    ['readers: { "+": { url: COM3 } }', /"readers\..*" must be a name of/],
    ['readers: { __proto__: { url: COM3 } }', /must be a name of/],
    ['readers: { door: {} }', /"readers.door.url" is missing/],
    ['readers: { door: { url: ttyUSB0 } }', /Reader "door": .*not a device/],
    [
      'readers: { a: { url: COM3 }, b: { url: "COM3?baud=921600" } }',
      /Reader "b" has the same port as the reader "a"/,
    ],
    ['readers: { a: { url: COM3, autoKey: hunter2 } }', /"readers.a.autoKey" must name one of "keys"/],
    ['readers: { a: { url: COM3, autoKeyUids: [] } }', /needs an "autoKey"/],
    ['homeAssistant: { enabled: yes }', /"homeAssistant.enabled" must be true or false/],
    ['mqtt:', /"mqtt" must be an object/],
    ['readers: { door: /dev/ttyUSB0 }', /"readers.door" must be an object .* The fields here are: url, /],
    ['mqtt: { baseTopic: "a/#" }', /"mqtt.baseTopic" must be a topic/],
    ['mqtt: { password:hunter2 }', /"mqtt.password…" is not a known field/],
    ['mqtt:\n  password: !hunter2', /Line 2.*quotes/],
    ['mqtt:\n  password: !secret hunter2', /\{env: NAME\}/],
    ['mqtt:\n  password: *hunter2', /alias.*quotes/],
    ['mqtt:\n  password: #hunter2', /"mqtt.password" must be text/],
    ['mqtt:\n  password: "hunter2\n  username: a', /Line \d/],
    ['keys: { a: { password: hunter2 } }', /"keys.a.password" must be 4 bytes of hex.*use "secret"/],
    ['keys: { a: { secret: hunter2, pack: AABB } }', /"keys.a" needs either/],
    ['keys: { a: { secret: { env: UNSET } } }', /"keys.a.secret": The environment variable UNSET is not set/],
    ['keys: { a: { secret: { fiel: x } } }', /"keys.a.secret.fiel".*Did you mean "file"\?/],
    ['keys: { a: { secret: { env: A, file: b } } }', /either \{env: NAME\} or \{file: PATH\}/],
    ['keys: { a: { secret: { file: absent } } }', /Cannot read .*absent: there is no such file/],
    [Buffer.from('keys: { a: { secret: hunter2ü } }', 'latin1'), /Save it as UTF-8/],
  ];
  for (const [content, pattern] of mistakes) {
    it(`refuses ${JSON.stringify(String(content))}`, () => refuses(load(content), pattern));
  }

  it('refuses nesting that overflows the stack of the YAML parser', () =>
    refuses(load(`{"a": ${'s": '.repeat(8000)}{}}`), /not valid YAML/));

  it('refuses an empty secret, a folder and a file that is far too large', async () => {
    await refuses(load('keys: { a: { secret: { file: a } } }', { files: { a: '\n' } }), /is empty/);
    await refuses(loadConfig({ config: '.' }, {}), /not a file/);
    await refuses(load('#'.repeat(1_100_000)), /over 1 MiB/);
  });
});
