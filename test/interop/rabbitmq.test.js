import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Client } from 'ntag2mqtt';
import { runCli, startDaemonProcess } from '../support/daemon.js';
import { UID } from '../support/hall.js';
import { connectTo } from '../support/mqtt-client.js';
import { needsPrograms } from '../support/outside.js';
import { RABBITMQ, startRabbitMq } from '../support/rabbitmq.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';

const DEVICE = '[^.]+\\.[^.]+\\.[^.]+\\.[^.]+';
const USERS = {
  all: { read: '.*', write: '.*' },
  'no-discovery': { read: '^(?!homeassistant)', write: '^(?!homeassistant)' },
  'no-scans': { read: '.*', write: '^(?!.*\\.(scan|last|tags\\..*)$)' },
  // The rights that a client needed before there were named tags.
  'old-client': {
    read: `^([^.]+\\.[^.]+\\.status|${DEVICE}\\.(status|event|result))$`,
    write: `^${DEVICE}\\.command$`,
  },
  nothing: { read: '^$', write: '^$' },
};
const login = (name) => ({ username: name, password: name });

describe('RabbitMQ', () => {
  needsPrograms(RABBITMQ);
  const usingForAll = stopsAfter(after);
  const using = stopsAfter();
  let url, baseTopic, watcher;
  let count = 0;

  before(async function () {
    this.timeout(300_000);
    ({ url } = await usingForAll(startRabbitMq(USERS)));
  });

  // The broker is shared, so each test has a base topic of its own.
  beforeEach(async () => {
    baseTopic = `test${count++}`;
    watcher = await using(connectTo(url, login('all')));
  });

  const settings = (user, mqtt) => ({ mqtt: { url, baseTopic, ...login(user), ...mqtt } });
  const envOf = (config) => ({ NTAG2MQTT_CONFIG_JSON: JSON.stringify(config) });
  const reader = (name = 'hall') => `${baseTopic}/${name}/reader/main`;
  const sim = (command) => watcher.send(`${baseTopic}/hall/sim/main`, command);
  const events = () => watcher.on(`${reader()}/event`);
  const connections = (daemon) => daemon.log().match(/Connected to the broker/g).length;
  const launch = (user, { mqtt, ...config } = {}) =>
    using(
      startDaemonProcess({
        config: { readers: { main: { url: 'sim:' } }, ...settings(user, mqtt), ...config },
      }),
    );

  async function start(user, config = {}) {
    const daemon = await launch(user, config);
    await watcher.state(reader(config.name));
    return daemon;
  }

  function create(user, options) {
    const client = new Client({ url, baseTopic, ...login(user), ...options });
    const heard = [];
    client.on('tag', (event) => heard.push(event));
    return using(Object.assign(client, { heard, stop: () => client.close() }));
  }

  async function tap() {
    const before = events().length;
    await sim({ op: 'place', uid: UID });
    await until(() => events().length > before);
    await sim({ op: 'lift' });
    await until(() => events().at(-1).event === 'left');
  }

  it('shows a client every bridge, device and list, though it gives a wildcard no retained status', async () => {
    await Promise.all([start('all'), start('all', { name: 'shed' })]);
    await watcher.first(`${baseTopic}/bridges`, ({ bridges }) => bridges.length === 2);
    const client = await create('all');
    await client.ready();
    const { directory } = client;
    assert.deepEqual(
      directory.devices('reader').map(({ bridge, online }) => [bridge, online]),
      [
        ['hall', true],
        ['shed', true],
      ],
    );
    assert.deepEqual([directory.devices('sim').length, directory.tagList('shed').online], [2, true]);
  });

  it('lets the command line find the only reader', async () => {
    await start('all');
    await sim({ op: 'place', records: [{ type: 'text', text: 'Hello' }] });
    const { status, stdout } = await runCli(['read'], { env: envOf(settings('all')) });
    assert.deepEqual([status, /Hello/.test(stdout)], [0, true]);
  });

  it('serves a client whose rights are from before named tags', async () => {
    await start('all');
    const client = await create('old-client', { bridge: 'hall' });
    client.on('offline', assert.fail);
    await client.ready();
    assert.equal((await client.sendToList('hall', { op: 'list' })).error.code, 'NOT_ALLOWED');
    await sim({ op: 'place', uid: UID });
    assert.equal((await client.send(client.directory.find('reader'), { op: 'read' })).ok, true);
    assert.deepEqual([client.heard.length, client.directory.tagList('hall')], [1, undefined]);
  });

  it('shows a client that may not read the index a bridge at its first tap', async () => {
    await start('all');
    const client = await create('old-client');
    await client.ready();
    assert.deepEqual(client.directory.bridges(), []);
    await tap();
    await until(() => client.directory.devices('reader')[0]?.online);
  });

  for (const version of ['3.1.1', 5]) {
    it(`stays connected and delivers each tap once when discovery is denied, over MQTT ${version}`, async () => {
      const daemon = await start('no-discovery', { mqtt: { version }, homeAssistant: { enabled: true } });
      const settled = connections(daemon);
      await tap();
      await tap();
      assert.deepEqual(
        [events().length, connections(daemon), watcher.on(`${reader()}/scan`).length],
        [4, settled, 2],
      );
      assert.match(
        daemon.log(),
        /homeassistant\/device\/.*refused a topic|refused a topic.*homeassistant\/device\//,
      );
    });

    it(`never runs a retained command, over MQTT ${version}`, async () => {
      await start('all', { mqtt: { version } });
      await sim({ op: 'place', records: [{ type: 'text', text: 'Hello' }] });
      await watcher.publish(`${reader()}/command`, { op: 'erase' }, { retain: true });
      assert.match((await watcher.first(`${reader()}/result`)).error.message, /retained/);
      assert.equal((await watcher.send(reader(), { op: 'write', records: [] })).ok, true);
    });
  }

  it('learns to leave out topics that it meets only at a tap', async () => {
    const daemon = await start('no-scans', { homeAssistant: { enabled: true } });
    const id = (event) => event.id;
    await until(async () => {
      await watcher.publish(`${baseTopic}/hall/sim/main/command`, { op: 'tap', duration: 100 });
      await new Promise((resolve) => setTimeout(resolve, 400));
      return /main\/scan/.test(daemon.log());
    }, 'the scan topic to be given up');
    await until(
      () =>
        events().at(-1).event === 'left' && watcher.on(`${baseTopic}/hall/status`).at(-1).state === 'online',
    );
    const settled = connections(daemon);
    await tap();
    assert.deepEqual([connections(daemon), new Set(events().map(id)).size], [settled, events().length]);
  });

  it('says so when every topic is denied, and so does doctor', async () => {
    const daemon = await launch('nothing');
    await until(() => /does not pass on/.test(daemon.log()));
    const { status, stdout } = await runCli(['doctor'], {
      env: envOf({ ...settings('nothing'), dataDir: daemon.dataDir }),
    });
    assert.deepEqual([status, /ACL/.test(stdout)], [1, true]);
  });

  it('says that a dot in the name is the trouble, and keeps the name', async () => {
    const daemon = await launch('all', { name: 'hall.local' });
    await until(() => /hall\.local.{0,2} has a dot/.test(daemon.log()));
    const { stdout } = await runCli(['doctor'], {
      env: envOf({ ...settings('all'), name: 'hall.local', dataDir: daemon.dataDir }),
    });
    assert.match(stdout, /"hall.local" has a dot/);
    assert.doesNotMatch(daemon.log() + stdout, /TLS/);
  });

  it("has doctor find a dot in a reader's name", async () => {
    const { path: dataDir } = await using(scratchFolder());
    const config = { ...settings('all'), name: 'hall', dataDir, readers: { 'door.1': { url: 'sim:' } } };
    assert.match((await runCli(['doctor'], { env: envOf(config) })).stdout, /"door.1" has a dot/);
  });

  it('keeps taps for a persistent client, which marks them and not the next', async () => {
    await start('all');
    const options = { clientId: 'flows', persistent: true };
    const first = await create('all', options);
    await first.ready();
    await first.close();
    await tap();
    const second = await create('all', options);
    await once(second, 'connect');
    await tap();
    await until(() => second.heard.length === 4);
    assert.deepEqual(
      second.heard.map(({ delayed }) => delayed),
      [true, true, undefined, undefined],
    );
    assert.equal(second.directory.find('reader').online, true);
  });
});
