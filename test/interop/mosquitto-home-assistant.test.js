import assert from 'node:assert/strict';
import { BRIDGE, lift, place, READER, SIM, startHall, UID } from '../support/hall.js';
import { startMosquitto } from '../support/mosquitto.js';
import { connectTo } from '../support/mqtt-client.js';
import { needsPrograms } from '../support/outside.js';
import { stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';

const FIELD = `${BRIDGE}/field/panel`;
const announcements = (mqtt) => mqtt.messages.filter(({ topic }) => topic.endsWith('/config'));

/** What a template of the two forms that we use gives for a payload. In Jinja an empty list is false. */
function render(template, payload) {
  const [, test, field] = /^\{\{ ('ON' if )?value_json\.(\w+)(?: else 'OFF')? \}\}$/.exec(template);
  assert.ok(field in payload, `${field} is in ${JSON.stringify(payload)}`);
  return test ? ((payload[field].length ?? payload[field]) ? 'ON' : 'OFF') : payload[field];
}

describe('Home Assistant discovery', () => {
  needsPrograms('mosquitto');
  const using = stopsAfter();
  let url, config, daemon, mqtt, reader, detector;

  beforeEach(async () => {
    ({ url } = await using(startMosquitto()));
    config = { mqtt: { url }, homeAssistant: { enabled: true }, fieldDetectors: { panel: { url: 'sim:' } } };
    ({ daemon, mqtt } = await startHall(using, config));
    await until(() => announcements(mqtt).length === 2);
    const find = (kind) => announcements(mqtt).find(({ topic }) => topic.includes(kind)).payload;
    [reader, detector] = [find('reader'), find('field')];
  });

  const shows = ({ state_topic, value_template }, state) =>
    until(
      () => mqtt.on(state_topic).length > 0 && render(value_template, mqtt.on(state_topic).at(-1)) === state,
      `${state_topic} to show ${state}`,
    );

  /** What the broker now retains. The probe's answer comes after it. */
  async function retained() {
    const late = await using(connectTo(url));
    await late.publish(`${BRIDGE}/probe`, '');
    await until(() => late.messages.some(({ topic, retain }) => topic === `${BRIDGE}/status` && !retain));
    return late.messages
      .filter(({ retain }) => retain)
      .map(({ topic }) => topic.replace(/_[0-9a-f]{8}\//, '/'))
      .sort();
  }

  it('announces each device in the form that Home Assistant requires, and again on its birth', async () => {
    for (const { topic, retain, payload } of announcements(mqtt)) {
      assert.match(topic, /^homeassistant\/device\/[a-zA-Z0-9_-]+\/config$/);
      assert.deepEqual(
        [retain, payload.origin.name, payload.device.identifiers.length],
        [true, 'ntag2mqtt', 1],
      );
    }
    const { scanner, ...sensors } = reader.components;
    assert.deepEqual(scanner, { platform: 'tag', topic: `${READER}/scan` });
    const entities = [...Object.values(sensors), ...Object.values(detector.components)];
    assert.deepEqual(
      entities.map(({ platform }) => platform),
      ['binary_sensor', 'sensor', 'sensor', 'sensor', 'binary_sensor', 'switch'],
    );
    assert.equal(new Set(entities.map(({ unique_id }) => unique_id)).size, 6);

    await mqtt.publish('homeassistant/status', 'offline');
    await mqtt.publish('homeassistant/status', 'online');
    await mqtt.send(SIM, { op: 'lift' });
    assert.equal(announcements(mqtt).length, 4);

    await mqtt.state(FIELD);
    const isAvailable = ({ availability, availability_mode }) =>
      availability_mode === 'all' &&
      availability.every(
        ({ topic, value_template }) => render(value_template, mqtt.on(topic).at(-1)) === 'online',
      );
    assert.ok(entities.every(isAvailable));
    await daemon.kill();
    await until(() => !entities.some(isAvailable));
  });

  it('drives the sensors and the sleep switch', async () => {
    const { present, last_tag, last_uid, last_scan } = reader.components;
    await shows(present, 'OFF');
    const { time } = await place(mqtt, { records: [{ type: 'homeAssistant', tagId: 'kitchen' }] });
    await Promise.all([
      shows(present, 'ON'),
      shows(last_tag, 'kitchen'),
      shows(last_uid, UID),
      shows(last_scan, time),
    ]);
    await lift(mqtt);
    await shows(present, 'OFF');

    const { field, sleep } = detector.components;
    await mqtt.state(FIELD);
    await mqtt.send(SIM, { op: 'wave', duration: 50 });
    await mqtt.first(field.state_topic, (status) => render(field.value_template, status) === 'ON');
    await mqtt.publish(sleep.command_topic, sleep.payload_on);
    await shows(sleep, sleep.state_on);
    await mqtt.publish(sleep.command_topic, sleep.payload_off);
    await shows(sleep, sleep.state_off);
  });

  it('sends no scan for the tap that writes a tag, and its new id for the next', async () => {
    await mqtt.publish(`${READER}/command`, {
      id: 'w',
      op: 'write',
      records: [{ type: 'homeAssistant', tagId: 'new' }],
    });
    await place(mqtt);
    assert.equal((await mqtt.first(`${READER}/result`)).ok, true);
    await lift(mqtt);
    await place(mqtt);
    await mqtt.first(`${READER}/scan`);
    assert.deepEqual(mqtt.on(`${READER}/scan`), ['new']);
    assert.ok(!(await retained()).includes(`${READER}/scan`));
  });

  it('removes a device that is dropped from the config, and all of them when it is switched off', async () => {
    await place(mqtt);
    await mqtt.first(`${READER}/last`);
    await daemon.stop();
    ({ daemon } = await startHall(using, { ...config, fieldDetectors: {} }));
    await mqtt.first(`${FIELD}/status`, (payload) => payload === '');
    const statuses = [READER, SIM, BRIDGE].map((topic) => `${topic}/status`);
    assert.deepEqual(await retained(), [
      'homeassistant/device/ntag2mqtt_hall_reader_main/config',
      `${READER}/last`,
      ...statuses,
    ]);

    await daemon.stop();
    await startHall(using, { mqtt: { url } });
    assert.deepEqual(await retained(), statuses);
  });
});
