import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { BRIDGE, lift, place, READER, SIM, startHall, UID } from '../support/hall.js';
import { startMosquitto } from '../support/mosquitto.js';
import { connectTo } from '../support/mqtt-client.js';
import { missing, needsPrograms } from '../support/outside.js';
import { stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';

const FIELD = `${BRIDGE}/field/panel`;
const announcements = (mqtt) => mqtt.messages.filter(({ topic }) => topic.endsWith('/config'));

const PYTHON = '/usr/bin/python3';
const RENDER = `
import json, sys, jinja2
template, value = json.load(sys.stdin)
variables = {'value': value} if isinstance(value, str) else {'value_json': value}
sys.stdout.write(jinja2.Template(template, undefined=jinja2.StrictUndefined).render(variables))`;
const rendered = new Map();

/** What Jinja, which Home Assistant uses, makes of a template and a payload. A missing field is an error. */
function render(template, payload) {
  const input = JSON.stringify([template, payload]);
  if (!rendered.has(input))
    rendered.set(input, execFileSync(PYTHON, ['-X', 'utf8', '-c', RENDER], { input, encoding: 'utf8' }));
  return rendered.get(input);
}

describe('Home Assistant discovery', () => {
  needsPrograms('mosquitto');
  before(function () {
    if (spawnSync(PYTHON, ['-c', 'import jinja2']).status !== 0) missing(this, 'python3-jinja2');
  });
  const using = stopsAfter();
  let url, config, daemon, mqtt, bridge, reader, detector;

  beforeEach(async () => {
    ({ url } = await using(startMosquitto()));
    config = {
      mqtt: { url },
      homeAssistant: { enabled: true, write: true },
      fieldDetectors: { panel: { url: 'sim:' } },
    };
    ({ daemon, mqtt } = await startHall(using, config));
    await until(() => announcements(mqtt).length === 3);
    const find = (kind) => announcements(mqtt).find(({ topic }) => topic.includes(kind)).payload;
    [bridge, reader, detector] = [announcements(mqtt)[0].payload, find('reader'), find('field')];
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
      .filter(({ retain, topic }) => retain && !topic.includes('/tags/'))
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
    const all = [...entities, ...Object.values(bridge.components)];
    assert.equal(new Set(all.map(({ unique_id }) => unique_id)).size, all.length);
    assert.deepEqual(
      [reader.device.via_device, detector.device.via_device],
      Array(2).fill(bridge.device.identifiers[0]),
    );
    assert.deepEqual([detector.device.name, detector.components.field.name], ['hall panel field', null]);
    const { connection, started, storage, dropped_events, bad_commands } = bridge.components;
    await Promise.all([
      shows(connection, 'ON'),
      shows(storage, 'OFF'),
      shows(dropped_events, '0'),
      shows(bad_commands, '0'),
    ]);
    await shows(started, (await mqtt.state(BRIDGE)).started);

    await mqtt.publish('homeassistant/status', 'offline');
    await mqtt.publish('homeassistant/status', 'online');
    await mqtt.send(SIM, { op: 'lift' });
    assert.equal(announcements(mqtt).length, 6);

    await mqtt.state(FIELD);
    const isAvailable = ({ availability, availability_mode }) =>
      availability_mode === 'all' &&
      availability.every(
        ({ topic, value_template }) => render(value_template, mqtt.on(topic).at(-1)) === 'online',
      );
    assert.ok(entities.every(isAvailable));
    await daemon.kill();
    await until(() => !entities.some(isAvailable));
    assert.equal(connection.availability, undefined);
    await Promise.all([shows(connection, 'OFF'), shows(dropped_events, '0')]);
  });

  it('drives the sensors and the sleep switch', async () => {
    const { present, last_tag, last_uid, last_scan, last_name, last_content, removed, taps, errors } =
      reader.components;
    await shows(present, 'OFF');
    await mqtt.send(`${BRIDGE}/tags`, { op: 'set', uid: UID, name: '{{ Ada }}' });
    const { time } = await place(mqtt, { records: [{ type: 'homeAssistant', tagId: 'kitchen' }] });
    await Promise.all([
      shows(present, 'ON'),
      shows(last_tag, 'kitchen'),
      shows(last_uid, UID),
      shows(last_scan, time),
      shows(last_name, '{{ Ada }}'),
      shows(last_content, 'https://www.home-assistant.io/tag/kitchen'),
      shows(taps, '1'),
      shows(errors, '0'),
    ]);
    await lift(mqtt);
    await shows(present, 'OFF');
    const { event_type, tagId, name } = await mqtt.first(removed.state_topic);
    assert.deepEqual([[event_type], tagId, name], [removed.event_types, 'kitchen', '{{ Ada }}']);

    const { field, sleep } = detector.components;
    await mqtt.state(FIELD);
    await mqtt.send(SIM, { op: 'wave', duration: 50 });
    await mqtt.first(field.state_topic, (status) => render(field.value_template, status) === 'ON');
    await mqtt.publish(sleep.command_topic, sleep.payload_on);
    await shows(sleep, sleep.state_on);
    await mqtt.publish(sleep.command_topic, sleep.payload_off);
    await shows(sleep, sleep.state_off);
  });

  it('shows no Wi-Fi password, and no more content than a state holds', async () => {
    const { last_content, last_name } = reader.components;
    await place(mqtt, { records: [{ type: 'wifi', ssid: 'home', password: 'hunter2hunter2' }] });
    await Promise.all([shows(last_content, 'wifi'), shows(last_name, 'None')]);
    assert.doesNotMatch(JSON.stringify(mqtt.on(last_content.state_topic)), /hunter2/);
    await lift(mqtt);
    await place(mqtt, {
      uid: '04AABBCCDDEE80',
      chip: 'NTAG216',
      records: [{ type: 'text', text: 'é'.repeat(300) }],
    });
    await shows(last_content, 'é'.repeat(255));
  });

  it('writes a new id at a press, with no scan for that tap and the new id for the next', async () => {
    const { write_id, cancel, waiting, last_write, removed } = reader.components;
    const press = ({ command_topic, payload_press }) => mqtt.publish(command_topic, payload_press);
    await press(write_id);
    await shows(waiting, 'ON');
    await press(cancel);
    await Promise.all([shows(waiting, 'OFF'), shows(last_write, 'CANCELLED')]);

    await press(write_id);
    await shows(waiting, 'ON');
    await place(mqtt);
    await shows(last_write, 'ok');
    await lift(mqtt);
    await place(mqtt);
    await mqtt.first(`${READER}/scan`);
    assert.deepEqual(mqtt.on(`${READER}/scan`), [mqtt.on(last_write.state_topic).at(-1).tagId]);
    assert.deepEqual(mqtt.on(removed.state_topic), []);
    assert.ok(!(await retained()).includes(`${READER}/scan`));
  });

  it('writes a given link or text, and erases', async () => {
    const { write_content, erase } = reader.components;
    const written = async (topic, payload) => {
      await mqtt.publish(topic, payload);
      return (await mqtt.send(READER, { op: 'read' })).data.records.map(({ type, url, text }) => [
        type,
        url ?? text,
      ]);
    };
    await place(mqtt);
    const cases = [
      ['url', 'https://example.com/?a=1&b=<2>'],
      ['url', 'tel:+123'],
      ['text', 'See https://example.com'],
      ['text', '"}],"op":"lock","x":[{"é\\'],
    ];
    for (const [type, message] of cases) {
      assert.deepEqual(
        await written(write_content.command_topic, render(write_content.command_template, message)),
        [[type, message]],
      );
    }
    assert.deepEqual(await written(erase.command_topic, erase.payload_press), []);
  });

  it('removes the entities that write when that is switched off, and never has them for a read-only reader', async () => {
    await daemon.stop();
    const readers = { main: { url: 'sim:', readOnly: true } };
    await startHall(using, { ...config, readers });
    const updates = () => announcements(mqtt).filter(({ topic }) => topic.includes('reader'));
    await until(() => updates().length === 3);
    const [, stub, last] = updates().map(({ payload }) => payload.components);
    assert.deepEqual([stub.write_id, stub.write_content], [{ platform: 'button' }, { platform: 'notify' }]);
    assert.deepEqual(
      Object.values(last).filter(({ command_topic }) => command_topic),
      [],
    );
  });

  it('removes a device that is dropped from the config, and all of them when it is switched off', async () => {
    await place(mqtt);
    await mqtt.first(`${READER}/last`);
    await daemon.stop();
    ({ daemon } = await startHall(using, { ...config, fieldDetectors: {} }));
    await mqtt.first(`${FIELD}/status`, (payload) => payload === '');
    const statuses = [READER, SIM, BRIDGE].map((topic) => `${topic}/status`);
    assert.deepEqual(await retained(), [
      'homeassistant/device/ntag2mqtt_hall/config',
      'homeassistant/device/ntag2mqtt_hall_reader_main/config',
      `${READER}/last`,
      ...statuses,
    ]);

    await daemon.stop();
    await startHall(using, { mqtt: { url } });
    assert.deepEqual(await retained(), statuses);
  });
});
