import assert from 'node:assert/strict';
import { once } from 'node:events';
import { startRelay } from '../support/relay.js';
import { DOOR, TOPIC, useBroker } from './broker-rig.js';

const CANCELLED = { code: 'CANCELLED', message: 'Cancelled by the bridge.' };

describe('Client: commands', () => {
  const rig = useBroker();
  const received = (op) => rig.peer.first(`${TOPIC}/command`, (command) => command.op === op);
  const ops = () => rig.peer.on(`${TOPIC}/command`).map(({ op }) => op);
  const answer = ({ id, op }, outcome) => rig.peer.publish(`${TOPIC}/result`, { id, op, ...outcome });
  beforeEach(() => rig.announce('hall', 'door'));

  it('matches results to commands, in any order, and passes over junk', async () => {
    const client = await rig.connect();
    const results = Promise.all([client.send(DOOR, { op: 'read' }), client.send(DOOR, { op: 'counter' })]);
    const [read, counter] = [await received('read'), await received('counter')];
    await answer(read, { ok: false });
    await answer(counter, { ok: true, data: { counter: 7 } });
    await answer(read, { ok: true, data: { records: [] } });
    assert.deepEqual(ops(), ['read', 'counter']);
    assert.deepEqual(
      (await results).map(({ data }) => data),
      [{ records: [] }, { counter: 7 }],
    );
  });

  it('matches a number as id with the text that a bridge answers under', async () => {
    const result = (await rig.connect()).send(DOOR, { id: 7, op: 'read' });
    await received('read');
    await answer({ id: '7', op: 'read' }, { ok: true, data: { records: [] } });
    assert.equal((await result).ok, true);
  });

  it('can send as soon as the directory shows a reader', async () => {
    const client = await rig.create();
    const result = new Promise((resolve) => {
      client.on('status', ({ name }) => name && resolve(client.send(DOOR, { op: 'read' })));
    });
    await answer(await received('read'), { ok: true, data: { records: [] } });
    assert.equal((await result).ok, true);
  });

  it('gives TIMEOUT when nothing is heard, and withdraws the command', async () => {
    const client = await rig.connect({ grace: 50 });
    const result = await client.send(DOOR, { id: 'one', op: 'erase', timeout: 0 });
    assert.deepEqual([result.id, result.op, result.error.code], ['one', 'erase', 'TIMEOUT']);
    assert.equal((await received('cancel')).target, 'one');
  });

  it('cancels on abort, and gives the true outcome if the command had begun', async () => {
    const client = await rig.connect();
    const stop = new AbortController();
    const result = client.send(DOOR, { op: 'erase' }, { signal: stop.signal });
    stop.abort();
    const erase = await received('erase');
    assert.equal((await received('cancel')).target, erase.id);
    await answer(erase, { ok: true, data: { pagesWritten: 3 } });
    assert.equal((await result).ok, true);
  });

  it('cancels what waits when it is closed', async () => {
    const client = await rig.connect();
    const result = client.send(DOOR, { op: 'erase', timeout: 60000 });
    const erase = await received('erase');
    const closing = client.close();
    assert.equal((await received('cancel')).target, erase.id);
    await answer(erase, { ok: false, error: CANCELLED });
    await closing;
    assert.equal((await result).error.code, 'CANCELLED');
    assert.equal((await client.send(DOOR, { op: 'read' })).error.code, 'CANCELLED');
  });

  it('fails promptly when the bridge goes offline, and withdraws the command when it is back', async () => {
    const client = await rig.connect();
    const result = client.send(DOOR, { op: 'erase', timeout: 3_600_000 });
    const erase = await received('erase');
    await rig.retain('ntag2mqtt/hall/status', { state: 'offline', version: '1.0.0' });
    assert.match((await result).error.message, /went offline.*may or may not have run/);
    assert.equal((await client.send(DOOR, { op: 'format' })).error.code, 'READER_OFFLINE');
    await rig.announce('hall', 'door');
    assert.equal((await received('cancel')).target, erase.id);
    assert.deepEqual(ops(), ['erase', 'cancel']);
  });

  it('fails promptly when the bridge restarts without having been seen offline', async () => {
    const client = await rig.connect();
    const result = client.send(DOOR, { op: 'erase', timeout: 3_600_000 });
    await received('erase');
    await rig.retain('ntag2mqtt/hall/status', { state: 'online', version: '1.0.0', instance: 'second' });
    assert.match((await result).error.message, /restarted/);
  });

  it('sends nothing late: neither what was in flight when the line broke, nor what came meanwhile', async () => {
    const line = await rig.own(startRelay(rig.broker.port));
    const client = await rig.connect({ url: line.url });
    const warmUp = client.send(DOOR, { op: 'info' });
    await answer(await received('info'), { ok: true, data: {} });
    await warmUp;

    line.cut();
    const inFlight = client.send(DOOR, { op: 'erase', timeout: 3_600_000 });
    await new Promise(setImmediate);
    line.drop();
    line.mend();
    assert.equal((await inFlight).error.code, 'READER_OFFLINE');
    assert.equal((await client.send(DOOR, { op: 'format' })).error.code, 'READER_OFFLINE');
    assert.deepEqual(client.directory.bridges(), []);

    await once(client, 'connect');
    await received('cancel');
    assert.deepEqual(ops(), ['info', 'cancel']);
  });

  it('refuses at once what could get no answer', async () => {
    const client = await rig.connect();
    const loop = { op: 'read' };
    loop.self = loop;
    const cases = [
      [{ ...DOOR, name: '#' }, { op: 'read' }, 'BAD_REQUEST'],
      [{ ...DOOR, kind: 'toaster' }, { op: 'read' }, 'BAD_REQUEST'],
      [{ ...DOOR, name: 'gate' }, { op: 'read' }, 'READER_OFFLINE'],
      [DOOR, { op: 'read', id: true }, 'BAD_REQUEST'],
      [DOOR, loop, 'BAD_REQUEST'],
      [DOOR, { op: 'write', records: [{ type: 'text', text: 'x'.repeat(70000) }] }, 'BAD_REQUEST'],
    ];
    for (const [address, command, code] of cases)
      assert.equal((await client.send(address, command)).error.code, code);
    assert.equal(client.connected, true);
  });

  it('sends a command once when its id is still waiting, and refuses another under that id', async () => {
    const client = await rig.connect();
    const twins = [client.send(DOOR, { id: 'x', op: 'read' }), client.send(DOOR, { id: 'x', op: 'read' })];
    assert.equal((await client.send(DOOR, { id: 'x', op: 'erase' })).error.code, 'BAD_REQUEST');
    await answer(await received('read'), { ok: true, data: { records: [] } });
    for (const result of await Promise.all(twins)) assert.equal(result.ok, true);
    assert.deepEqual(ops(), ['read']);
  });
});
