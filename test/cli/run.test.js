import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { runCli, startDaemonProcess } from '../support/daemon.js';
import { BRIDGE, place, READER, startHall, UID } from '../support/hall.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { startTcpReader } from '../support/tcp-reader.js';
import { until } from '../support/wait.js';

const readers = { main: { url: 'sim:' } };

describe('ntag2mqtt run', () => {
  const using = stopsAfter();

  const mistakes = [
    [['run'], /no device to serve. Pass --reader/],
    [['run', '--raeder', 'sim:'], /Did you mean --reader/],
    [['run', '--config', 'absent.yaml'], /absent.yaml: there is no such file/],
    [['run', '--reader', 'sim:?bau=1', '--listen-port', '0'], /Reader "main": "\?bau" is not an option/],
    [['rnu'], /unknown command/],
  ];
  for (const [args, message] of mistakes) {
    it(`exits 2 without a stack trace for "${args.join(' ')}"`, async () => {
      const { path } = await using(scratchFolder());
      const { status, stdout, stderr } = await runCli(args, { env: { NTAG2MQTT_DATA_DIR: path } });
      assert.deepEqual([status, stdout], [2, '']);
      assert.match(stderr, message);
      assert.doesNotMatch(stderr, /\n\s+at /);
    });
  }

  it('refuses a data directory or a port that another daemon has', async () => {
    const { daemon, mqtt } = await startHall(using);
    const listen = { port: Number(new URL(daemon.brokerUrl).port) };
    await Promise.all([
      assert.rejects(startDaemonProcess({ config: { readers, name: 'other' }, dataDir: daemon.dataDir }), {
        status: 2,
        stderr: /Another ntag2mqtt is using the data directory/,
      }),
      assert.rejects(startDaemonProcess({ config: { readers, listen } }), {
        status: 2,
        stderr: /taken.*--broker/,
      }),
    ]);
    await place(mqtt);
  });

  it('refuses the outbox of a newer version', async () => {
    const { path: dataDir } = await using(scratchFolder());
    mkdirSync(join(dataDir, 'outbox'));
    writeFileSync(join(dataDir, 'outbox', '0000000000000001.json'), '{"format":2}');
    await assert.rejects(startDaemonProcess({ config: { readers }, dataDir }), {
      status: 2,
      stderr: /newer ntag2mqtt/,
    });
  });

  it('on SIGTERM finishes the write in progress, answers what waits and signs off', async () => {
    const reader = await using(startTcpReader());
    const { daemon, mqtt } = await startHall(using, { readers: { main: { url: reader.url } } });
    await mqtt.publish(`${READER}/command`, { id: 'waits', op: 'read', uid: '04000000000000' });
    await mqtt.publish(`${READER}/command`, {
      id: 'writes',
      op: 'write',
      records: [{ type: 'text', text: 'x'.repeat(800) }],
    });
    await mqtt.send(READER, { op: 'cancel', target: 'only to be sure that both have arrived' });
    reader.onFirstWrite(() => daemon.process.kill('SIGTERM'));
    reader.place(UID, 'NTAG216');

    const { status, stdout, stderr } = await daemon.exited;
    await mqtt.state(BRIDGE, 'offline');
    const outcomes = Object.fromEntries(mqtt.on(`${READER}/result`).map(({ id, ok }) => [id, ok]));
    assert.deepEqual([status, stdout, outcomes.writes, outcomes.waits], [0, '', true, false]);
    const lines = stderr
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    assert.deepEqual([lines.at(-1).level, lines.at(-1).msg], ['info', 'Stopped.']);
    assert.ok(!readdirSync(daemon.dataDir).includes('lock'));
  });

  it('stops when the program that forked it goes away', async () => {
    const { daemon } = await startHall(using);
    daemon.process.disconnect();
    assert.equal((await daemon.exited).status, 0);
  });

  it('serves one reader while another hangs and a third is missing', async () => {
    const hung = createServer((socket) => socket.on('error', () => undefined).resume()).listen(
      0,
      '127.0.0.1',
    );
    await once(hung, 'listening');
    await using({ stop: () => hung.close() });
    const others = {
      hung: { url: `tcp://127.0.0.1:${hung.address().port}` },
      gone: { url: './no-such-port' },
    };
    const { mqtt } = await startHall(using, { readers: { ...others, ...readers } });
    await mqtt.publish(`${BRIDGE}/reader/hung/command`, { op: 'read', timeout: 60_000 });
    await place(mqtt);
    assert.equal((await mqtt.send(READER, { op: 'read' })).ok, true);
    await mqtt.first(
      `${BRIDGE}/reader/gone/status`,
      ({ state, error }) => state === 'offline' && /no-such-port/.test(error),
    );
    await mqtt.state(`${BRIDGE}/reader/hung`, 'offline');
  });

  it("trusts the simulator's key on another reader only when the config names it", async () => {
    const { SIM_PUBLIC_KEY } = await import('#daemon/sim/index.js');
    for (const [originalityKeys, verdict] of [
      [[], 'invalid'],
      [[SIM_PUBLIC_KEY], 'genuine'],
    ]) {
      const reader = await using(startTcpReader());
      const { mqtt } = await startHall(using, { readers: { main: { url: reader.url } }, originalityKeys });
      reader.place(UID);
      assert.equal((await mqtt.first(`${READER}/event`)).originality, verdict);
    }
  });

  it('goes on when its log cannot be written', async () => {
    const { daemon, mqtt } = await startHall(using, { log: { level: 'debug' } });
    daemon.process.stderr.destroy();
    await place(mqtt);
    assert.equal((await mqtt.send(READER, { op: 'read' })).ok, true);
  });

  it('serves Prometheus metrics', async () => {
    const { daemon, mqtt } = await startHall(
      using,
      {},
      { args: ['--metrics-port', '0', '--log-format', 'text'] },
    );
    await place(mqtt);
    await mqtt.send(READER, { op: 'counter' });
    const url = await until(() => /info +Serving metrics. url="(.*)"/.exec(daemon.log())?.[1]);
    const lines = (await (await fetch(url)).text()).split('\n');
    for (const line of [
      'ntag2mqtt_events_total{kind="reader",device="main",event="arrived",bridge="hall"} 1',
      'ntag2mqtt_commands_total{kind="reader",device="main",op="counter",outcome="COUNTER_DISABLED",bridge="hall"} 1',
      'ntag2mqtt_device_online{kind="reader",device="main",bridge="hall"} 1',
      'ntag2mqtt_broker_connected{bridge="hall"} 1',
    ]) {
      assert.ok(lines.includes(line), line);
    }
    assert.equal((await fetch(new URL('/', url))).status, 404);
  });

  it('loads no schema compiler, and nothing that is switched off', async () => {
    const { path } = await using(scratchFolder());
    const { daemon, mqtt } = await startHall(using, {}, { env: { NODE_V8_COVERAGE: path } });
    await place(mqtt);
    await daemon.stop();
    const { result } = JSON.parse(readFileSync(join(path, readdirSync(path)[0]), 'utf8'));
    const packages = new Set(result.map(({ url }) => /.*node_modules\/([^/]+)/.exec(url)?.[1]));
    assert.ok(packages.has('mqtt'));
    assert.deepEqual(
      ['typebox', 'ajv', 'prom-client', 'yaml', 'csv-parse'].filter((name) => packages.has(name)),
      [],
    );
  });
});
