import assert from 'node:assert/strict';
import { BRIDGE, lift, place, READER, SIM, startHall, UID } from '../support/hall.js';
import { connectTo } from '../support/mqtt-client.js';
import { stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';

const write = (url) => ({ op: 'write', records: [{ type: 'url', url }] });

describe('a running daemon', () => {
  const using = stopsAfter(after);
  let daemon, mqtt;

  before(async () => {
    const config = { fieldDetectors: { panel: { url: 'sim:' } }, keys: { guest: { password: '11223344' } } };
    ({ daemon, mqtt } = await startHall(using, config));
    await mqtt.state(`${BRIDGE}/field/panel`);
  });

  async function answerTo(payload, device = READER) {
    const earlier = mqtt.on(`${device}/result`).length;
    await mqtt.publish(`${device}/command`, payload);
    return until(() => mqtt.on(`${device}/result`)[earlier]);
  }

  it('says what it has in its status', async () => {
    const { readers, fieldDetectors, keys, version } = await mqtt.state(BRIDGE);
    assert.deepEqual(
      { readers, fieldDetectors, keys },
      { readers: ['main'], fieldDetectors: ['panel'], keys: ['guest'] },
    );
    assert.match(version, /^\d+\.\d+\.\d+/);
  });

  it('wires a simulated detector to the simulated phone', async () => {
    assert.equal((await mqtt.send(SIM, { op: 'wave', duration: 50 })).ok, true);
    await mqtt.first(`${BRIDGE}/field/panel/event`, ({ event }) => event === 'field-off');
    assert.deepEqual(
      mqtt.on(`${BRIDGE}/field/panel/event`).map(({ event }) => event),
      ['field-on', 'field-off'],
    );
  });

  it("publishes a tap at QoS 1, counts it, and trusts the simulator's signature", async () => {
    const arrived = await place(mqtt, { records: [{ type: 'url', url: 'tel:1' }] });
    assert.deepEqual(
      [arrived.bridge, arrived.reader, arrived.ndef, arrived.originality, arrived.delayed],
      ['hall', 'main', [{ type: 'url', url: 'tel:1' }], 'genuine', undefined],
    );
    assert.equal(mqtt.messages.find(({ payload }) => payload === arrived).qos, 1);
    await mqtt.first(`${READER}/status`, ({ tags, taps }) => tags[0] === UID && taps === 1);
  });

  it('answers a repeated command with its first result, and does not run it', async () => {
    const first = await mqtt.send(READER, { id: 'one', ...write('tel:2') });
    assert.equal(first.ok, true);
    await mqtt.send(READER, write('tel:3'));
    assert.deepEqual(await mqtt.send(READER, { id: 'one', ...write('tel:2') }), { ...first, repeated: true });
    assert.equal((await mqtt.send(READER, { id: 'one', ...write('tel:4') })).error.code, 'BAD_REQUEST');
    assert.equal((await mqtt.send(READER, { op: 'read' })).data.records[0].url, 'tel:3');
  });

  it('gives one result for a command that is repeated while it waits', async () => {
    await lift(mqtt);
    for (let copy = 0; copy < 3; copy++) await mqtt.publish(`${READER}/command`, { id: 'waits', op: 'read' });
    await place(mqtt);
    await mqtt.send(READER, { op: 'read' });
    assert.deepEqual(
      mqtt
        .on(`${READER}/result`)
        .filter(({ id }) => id === 'waits')
        .map(({ ok }) => ok),
      [true],
    );
  });

  it('makes up an id for each command without one', async () => {
    const [a, b] = [await answerTo({ op: 'read' }), await answerTo({ op: 'read' })];
    assert.deepEqual([a.ok, b.ok, b.repeated], [true, true, undefined]);
    assert.notEqual(a.id, b.id);
  });

  const bad = {
    'a misspelt field': [{ id: 'x', op: 'erase', dryrun: true }, 'x', 'erase', /"dryrun".*"dryRun"/],
    'a misspelt field beside a number as id': [{ id: 7, op: 'read', rwa: true }, '7', 'read', /"rwa"/],
    'broken JSON': ['{"op":"auth", "id":"y", "password":oops}', 'y', 'auth', /not valid JSON/],
    'a long command': [{ ...write('a'.repeat(70_000)), id: 'z' }, 'z', 'write', /limit is 65536/],
    'a huge command': [{ id: 'h', ...write('a'.repeat(3_000_000)) }, 'h', 'write', /limit is 65536/],
  };
  for (const [what, [payload, id, op, message]] of Object.entries(bad)) {
    it(`refuses ${what} under its id`, async () => {
      const result = await answerTo(payload);
      assert.deepEqual([result.id, result.op, result.ok, result.error.code], [id, op, false, 'BAD_REQUEST']);
      assert.match(result.error.message, message);
    });
  }

  it('refuses bytes that are no command at all', async () => {
    for (const payload of ['', 'null', Buffer.from([0xff, 0, 0x7b])]) {
      const { op, error } = await answerTo(payload);
      assert.deepEqual([op, error.code], [null, 'BAD_REQUEST']);
    }
  });

  it('names its readers to a command for another, and counts what it refused', async () => {
    const { error } = await mqtt.send(`${BRIDGE}/reader/door`, { op: 'read' });
    assert.match(error.message, /no reader of that name. It has: main/);
    const refused = mqtt.messages.filter(({ payload }) => payload?.error?.code === 'BAD_REQUEST').length;
    await mqtt.first(`${BRIDGE}/status`, ({ badCommands }) => badCommands === refused);
  });

  it('answers every one of a flood, with BUSY beyond 1,000 waiting', async () => {
    await lift(mqtt);
    const flood = Array.from({ length: 1005 }, (_, number) => ({
      id: `flood${number}`,
      op: 'read',
      timeout: 60_000,
    }));
    await Promise.all(flood.map((command) => mqtt.publish(`${READER}/command`, command)));
    await mqtt.first(`${READER}/result`, ({ id }) => id === 'flood1004');
    const answered = mqtt.on(`${READER}/result`).filter(({ id }) => id.startsWith('flood'));
    assert.deepEqual(
      answered.map(({ error }) => error.code),
      Array(5).fill('BUSY'),
    );
  });

  it('retains its statuses and its list, and nothing else', async () => {
    const late = await using(connectTo(daemon.brokerUrl));
    await late.send(SIM, { op: 'lift' });
    assert.deepEqual(
      late.messages
        .filter(({ retain }) => retain)
        .map(({ topic }) => topic)
        .sort(),
      [
        `${BRIDGE}/tags/copy/0`,
        ...[`${BRIDGE}/field/panel`, READER, SIM, BRIDGE, `${BRIDGE}/tags`].map((topic) => `${topic}/status`),
      ].sort(),
    );
  });
});
