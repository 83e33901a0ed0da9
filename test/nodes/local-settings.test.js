import assert from 'node:assert/strict';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Supervisor } from '#nodes/ntag-bridge/supervisor.js';
import { connectTo } from '../support/mqtt-client.js';
import { needsPrograms } from '../support/outside.js';
import { useFlows } from './flows.js';
import { argumentsOf, daemonsOf } from './processes.js';

describe('a local bridge with the simulator', function () {
  this.timeout(60_000);
  needsPrograms('/proc/self');
  const flows = useFlows();
  const bridge = (more) => ({ id: 'bridge', type: 'ntag-bridge', ...more });
  const node = (id, more) => ({ id, type: `ntag-${id}`, ...more });
  const simulate = (command, id = 'bridge') =>
    flows.node(id).bridge.send({ bridge: 'local', kind: 'sim', name: 'main' }, command);

  it('needs no settings, has a field detector, and keeps its tags through a redeploy', async () => {
    const nodes = [bridge(), node('write'), node('read'), node('field')];
    await flows.start(nodes);
    const written = flows.ask('write', { payload: 'kept' });
    await flows.status('field', /ready/);
    await simulate({ op: 'place' });
    await written;
    await flows.redeploy(nodes);
    assert.equal((await flows.ask('read')).payload.records[0].text, 'kept');
  });

  it('gives each simulator with other settings a daemon of its own, and allows locks only where told', async () => {
    const lock = { action: 'lock', confirm: true };
    await flows.start([
      ...[bridge(), bridge({ id: 'bold', allowIrreversible: true })],
      ...[node('config', lock), node('config', { ...lock, id: 'allowed', bridge: 'bold' })],
    ]);
    for (const [id, user] of [
      ['bridge', 'config'],
      ['bold', 'allowed'],
    ]) {
      await flows.status(user, /ready/);
      await simulate({ op: 'place' }, id);
    }
    const ntag = { uid: '04E141124C2880' };
    assert.equal((await flows.ask('config', { ntag })).error.code, 'NOT_ALLOWED');
    assert.equal((await flows.ask('allowed', { ntag })).output, 1);
    assert.equal(daemonsOf().length, 2);
  });

  it('hands its keys to the daemon unseen, and tries one on a tap', async () => {
    const secret = 'correct horse battery staple';
    const keys = [
      { name: 'guest', kind: 'password', slot: 1 },
      { name: 'site', kind: 'secret', slot: 3 },
    ];
    await flows.start([
      bridge({ keys, autoKey: 'site', credentials: { key1: '1A2B3C4D', pack1: 'AB12', key3: secret } }),
      node('in'),
      node('auth', { action: 'set', access: 'readWrite', newAuth: 'site', newAuthType: 'key' }),
    ]);
    await flows.status('in', /ready/);
    await simulate({ op: 'place' });
    await flows.ask('auth', { ntag: (await flows.next('in')).ntag });
    await simulate({ op: 'lift' });
    await simulate({ op: 'place' });
    const { payload } = await flows.next('in');
    assert.deepEqual([payload.authenticated, payload.ndef.length], [true, 1]);
    assert.deepEqual(flows.node('bridge').bridge.client.directory.bridge('local').status.keys, [
      'guest',
      'site',
    ]);
    assert.doesNotMatch(argumentsOf(daemonsOf()[0]).join() + flows.log(), /horse|1A2B3C4D/);
  });

  it('says why a daemon cannot start, without quoting a key', async () => {
    const keys = [{ name: 'guest', kind: 'password', slot: 1 }];
    await flows.start([bridge({ keys, credentials: { key1: 'hunter2' } }), node('in')]);
    await flows.status('in', /^offline: .*guest/);
    assert.doesNotMatch(flows.log(), /hunter2/);
    assert.equal(flows.log().match(/guest/g).length, 1);
  });

  it('listens on loopback for its own made-up login only, whatever the environment says', async () => {
    await flows.start([]);
    process.env.NTAG2MQTT_NAME = 'other';
    const config = { name: 'local', dataDir: flows.userDir, readers: { main: { url: 'sim:' } } };
    const supervisor = new Supervisor({ config }, Promise.resolve());
    try {
      const {
        url,
        bridge: name,
        username,
        password,
      } = await new Promise((resolve) => supervisor.once('up', resolve));
      assert.deepEqual([new URL(url).hostname, name], ['127.0.0.1', 'local']);
      await assert.rejects(connectTo(url), /not authorized|bad user/i);
      await (await connectTo(url, { username, password })).stop();
    } finally {
      delete process.env.NTAG2MQTT_NAME;
      await supervisor.stop();
    }
  });

  it('can be read-only or allow raw commands, and says which box to tick', async () => {
    const raw = { action: 'raw', content: '60', contentType: 'str' };
    await flows.start([
      ...[bridge({ readOnly: true }), bridge({ id: 'plain' }), bridge({ id: 'bold', allowRaw: true })],
      ...[
        node('write'),
        ...['plain', 'bold'].map((id) => node('write', { ...raw, id: `on-${id}`, bridge: id })),
      ],
    ]);
    for (const id of ['write', 'on-plain', 'on-bold']) await flows.status(id, /ready/);
    for (const id of ['bridge', 'plain', 'bold']) await simulate({ op: 'place' }, id);
    assert.match(
      (await flows.ask('write', { payload: 'a' })).error.message,
      /Untick "Read-only" in the bridge\.$/,
    );
    assert.match(
      (await flows.ask('on-plain')).error.message,
      /does not allow it\. Tick "Allow raw commands"[^-]*$/,
    );
    // GET_VERSION of an NTAG213, from its datasheet.
    assert.equal((await flows.ask('on-bold')).payload.hex, '0004040201000F03');
  });

  it('keeps its named tags when its port changes, but not those of the simulator, in the folder of the setting', async () => {
    const nodes = (device) => [
      bridge({ device: device && join(flows.userDir, device) }),
      node('tags', { tagName: 'payload', tagNameType: 'msg' }),
      node('tags', { id: 'list', action: 'list' }),
      node('in'),
    ];
    const names = async () => {
      await flows.status('list', /ready/);
      return (await flows.ask('list')).payload.tags.map(({ name }) => name);
    };
    const name = (payload) => flows.ask('tags', { ntag: { uid: '04E141124C2880' }, payload });
    await flows.start(nodes(), { ntagBridgeDataDir: 'elsewhere' });
    assert.deepEqual(await names(), []);
    await name('Sample');
    await flows.redeploy(nodes('old-port'));
    assert.deepEqual(await names(), []);
    await name('Ada');
    await flows.redeploy(nodes('new-port'));
    assert.deepEqual(await names(), ['Ada']);
    await flows.redeploy(nodes());
    assert.deepEqual(await names(), ['Sample']);

    assert.deepEqual(
      readdirSync(flows.userDir).filter((file) => !file.startsWith('.')),
      ['elsewhere'],
    );
    assert.ok(existsSync(join(flows.userDir, 'elsewhere/daemons/folders.json')));
    assert.match(flows.log(), /Check "Port" in the bridge/);
    assert.doesNotMatch(flows.log(), /ntag2mqtt doctor/);
  });

  it('makes no key of a variable that is not set, nor of the sample on a real reader', async () => {
    const keys = [
      { name: 'unset', kind: 'secret', slot: 1 },
      { name: 'demo', kind: 'sample', slot: 2 },
      { name: 'posters', kind: 'links', slot: 3 },
    ];
    const credentials = { key1: '${SECRET_OF_NOBODY}', key3: '00'.repeat(16), fileKey3: '11'.repeat(16) };
    await flows.start([
      bridge({ keys, credentials }),
      bridge({ id: 'real', device: join(flows.userDir, 'port'), keys, autoKey: 'demo', credentials }),
      ...['bridge', 'real'].map((id) => node('tags', { id: `on-${id}`, bridge: id })),
    ]);
    for (const id of ['on-bridge', 'on-real']) await flows.status(id, /ready/);
    assert.deepEqual(flows.node('bridge').bridge.keys(), ['demo', 'posters']);
    assert.deepEqual(flows.node('real').bridge.keys(), ['posters']);
    assert.match(flows.log(), /"unset" is not stored, or its variable is not set/);
  });
});
