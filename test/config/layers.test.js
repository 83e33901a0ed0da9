import assert from 'node:assert/strict';
import { hostname } from 'node:os';
import { join, resolve } from 'node:path';
import { loadConfig } from '#daemon/config/load.js';
import { nameFromHost } from '#daemon/config/resolve.js';
import { load, refuses } from './support.js';

const urls = (devices) => Object.fromEntries(devices.map(({ name, url }) => [name, url]));

describe('flags, environment and file', () => {
  it('has defaults for everything', async () => {
    const config = await loadConfig({}, { XDG_STATE_HOME: '/state', LOCALAPPDATA: '/state' });
    assert.equal(config.name, nameFromHost(hostname()));
    assert.equal(config.dataDir, resolve(join('/state', 'ntag2mqtt', config.name)));
    assert.deepEqual(
      [config.mqtt.url, config.mqtt.baseTopic, config.mqtt.version],
      [undefined, 'ntag2mqtt', '3.1.1'],
    );
    assert.deepEqual(
      [config.listen.host, config.homeAssistant.enabled, config.metrics],
      ['127.0.0.1', false, undefined],
    );
  });

  it('makes any host name safe for a topic', () => {
    assert.deepEqual(['pi.local', "Jo's Mac+1", '..', ''].map(nameFromHost), [
      'pi.local',
      'Jo-s-Mac-1',
      'bridge',
      'bridge',
    ]);
  });

  it('lets flags beat the environment, and the environment beat the file', async () => {
    const config = await load('name: file\nlisten: { port: 1 }\nlog: { level: warn }', {
      env: {
        NTAG2MQTT_NAME: 'env',
        NTAG2MQTT_LISTEN_PORT: '2',
        NTAG2MQTT_HOME_ASSISTANT: '1',
        NTAG2MQTT_LOG_LEVEL: '',
      },
      flags: { name: 'flag' },
    });
    assert.deepEqual([config.name, config.listen.port, config.log.level], ['flag', 2, 'warn']);
    assert.equal(config.homeAssistant.enabled, true);
  });

  it('names devices, and tells a name from an option of the URL', async () => {
    const config = await loadConfig(
      { reader: ['COM3?baud=921600', 'door=sim:', 'sim:'] },
      { NTAG2MQTT_FIELD_DETECT: '/dev/ttyACM0, b=/dev/ttyACM0?channel=1' },
    );
    assert.deepEqual(urls(config.readers), { main: 'COM3?baud=921600', door: 'sim:', main3: 'sim:' });
    assert.deepEqual(urls(config.fieldDetectors), { main: '/dev/ttyACM0', b: '/dev/ttyACM0?channel=1' });
  });

  it("replaces the file's readers, keeping the settings of one with the same name", async () => {
    const file = 'readers: { door: { url: COM3, allow: [raw] }, gate: { url: COM4 } }';
    const { readers } = await load(file, { flags: { reader: ['door=sim:'] } });
    assert.deepEqual([urls(readers), readers[0].allow], [{ door: 'sim:' }, ['raw']]);
    const allowed = await load(file, { flags: { allow: ['irreversible'] } });
    assert.deepEqual(
      allowed.readers.map(({ allow }) => allow),
      [['irreversible'], ['irreversible']],
    );
  });

  it('says which flag or variable is wrong', async () => {
    await refuses(loadConfig({ listenPort: '70000' }, {}), /^--listen-port: .* from 0 to 65535/);
    await refuses(
      loadConfig({}, { NTAG2MQTT_LOG_LEVEL: 'debog' }),
      /^NTAG2MQTT_LOG_LEVEL: .*Did you mean "debug"/,
    );
    await refuses(
      loadConfig({ reader: ['sim:'], allow: ['irreversable'] }, {}),
      /^--allow: .*"irreversible"\?/,
    );
    await refuses(loadConfig({ reader: ['a=COM3', 'a=COM4'] }, {}), /^--reader: Two are named "a"/);
    await refuses(
      loadConfig({}, { NTAG2MQTT_CONFIG_JSON: '{"a":hunter2}' }),
      /^NTAG2MQTT_CONFIG_JSON: .*valid JSON/,
    );
  });
});

describe("the broker's settings", () => {
  it('takes the credentials out of a URL', async () => {
    const { mqtt } = await loadConfig({ broker: 'mqtt://nfc:a%40b%3A@broker.invalid:1884' }, {});
    assert.deepEqual([mqtt.url, mqtt.username, mqtt.password], ['mqtt://broker.invalid:1884', 'nfc', 'a@b:']);
  });

  it('does not quote the password in a broken URL', async () => {
    for (const broker of ['http://a:hunter2@b', 'mqtt://a:hunter2/@b', 'mqtt://a:12#hunter2@b']) {
      await refuses(loadConfig({ broker }, {}), /not a broker's address/);
    }
  });

  it('listens beyond loopback only with a user and a password', async () => {
    for (const listenHost of ['0.0.0.0', '::', '127.0.0.1.invalid']) {
      await refuses(loadConfig({ listenHost }, {}), /beyond loopback/);
      await refuses(loadConfig({ listenHost }, { NTAG2MQTT_MQTT_USERNAME: 'a' }), /beyond loopback/);
    }
    const env = { NTAG2MQTT_MQTT_USERNAME: 'a', NTAG2MQTT_MQTT_PASSWORD: 'b' };
    assert.equal((await loadConfig({ listenHost: '0.0.0.0' }, env)).listen.host, '0.0.0.0');
  });

  it('refuses settings that would silently do nothing', async () => {
    const tls = (files) => `mqtt: { url: "mqtts://broker.invalid", tls: { ${files} } }`;
    const files = {
      pem: '-----BEGIN CERTIFICATE-----\nhunter2\n-----END CERTIFICATE-----\n',
      der: 'hunter2',
    };
    await refuses(load('mqtt: { version: 5 }'), /embedded broker speaks only MQTT 3.1.1/);
    await refuses(load('mqtt: { password: hunter2 }'), /needs "mqtt.username"/);
    await refuses(load('mqtt: { url: "mqtt://broker.invalid", tls: {} }'), /starts with mqtts:/);
    await refuses(load(tls('ca: der'), { files }), /"mqtt.tls.ca": der is not PEM/);
    await refuses(load(tls('key: "-----BEGIN hunter2"')), /path of a PEM file, not its content/);
    await refuses(load(tls('cert: pem'), { files }), /needs both/);
    await refuses(load(tls('cert: pem, key: pem'), { files }), /a certificate and its own key/);
  });
});
