import assert from 'node:assert/strict';
import { until } from '../support/wait.js';
import { useFlows } from './flows.js';
import { newUid, useSite } from './site.js';

describe('every operation node', () => {
  const flows = useFlows();
  const site = useSite({ readers: ['main', 'door'] });
  const start = (...nodes) => flows.start([site.bridgeNode(), ...nodes]);
  const reader = (more) => ({ id: 'read', type: 'ntag-read', reader: 'main', ...more });
  const text = (words) => [{ type: 'text', text: words, lang: 'en' }];

  it('passes the message on with the result and the tag, even straight after the deploy', async () => {
    const uid = await site.place({ records: text('hello') });
    await start(reader());
    const msg = await flows.ask('read', { topic: 'kept', payload: 1 });
    assert.equal(msg.topic, 'kept');
    assert.deepEqual(msg.payload, { records: text('hello') });
    assert.deepEqual(msg.ntag, { bridge: 'hall', reader: 'main', uid, chip: 'NTAG213' });
    assert.deepEqual(flows.statusOf('read'), { fill: 'green', shape: 'dot', text: 'done' });
  });

  it('shows that it waits, and works on the next tag', async () => {
    await start(reader());
    const outcome = flows.ask('read');
    await flows.status('read', /^waiting for a tag$/);
    const uid = await site.place();
    assert.equal((await outcome).ntag.uid, uid);
  });

  it('gives a failure to Catch nodes with its code, and shows it', async () => {
    await start(reader({ timeout: 'wait', timeoutType: 'msg' }));
    const { error, output } = await flows.ask('read', { wait: 0 });
    assert.deepEqual([error.code, output], ['NO_TAG', undefined]);
    assert.match(flows.statusOf('read').text, /^NO_TAG: /);
  });

  it('writes the tag that was tapped, on its reader', async () => {
    const bystander = await site.place({ records: text('untouched') });
    await start(
      { id: 'in', type: 'ntag-in', output: 'uid', wires: [['write']] },
      { id: 'write', type: 'ntag-write', reader: 'main' },
    );
    await flows.status('in', /ready/);
    const uid = await site.place({ reader: 'door' });
    assert.equal((await flows.next('write')).ntag.reader, 'door');
    assert.deepEqual((await site.send('reader', { op: 'read' }, 'door')).records, text(uid));
    assert.deepEqual((await site.send('reader', { op: 'read', uid: bystander })).records, text('untouched'));
  });

  it('never works on another tag when the one in msg.ntag has gone, unless told to ignore it', async () => {
    const present = await site.place();
    await start(reader({ timeout: '50' }), reader({ id: 'ignoring', ignoreNtag: true }));
    const ntag = { bridge: 'hall', reader: 'main', uid: newUid() };
    assert.equal((await flows.ask('read', { ntag })).error.code, 'NO_TAG');
    assert.equal((await flows.ask('ignoring', { ntag })).ntag.uid, present);
  });

  it('refuses a UID that is missing or contradicted, rather than take any tag', async () => {
    const uid = await site.place();
    await start(reader({ uid: 'wanted', uidType: 'msg' }));
    assert.match((await flows.ask('read')).error.message, /msg\.wanted is empty/);
    assert.match((await flows.ask('read', { wanted: newUid(), ntag: { uid } })).error.message, /only for/);
    assert.equal((await flows.ask('read', { wanted: uid.toLowerCase() })).ntag.uid, uid);
  });

  it('asks which reader when there are several', async () => {
    await start(reader({ reader: '' }));
    const { error } = await flows.ask('read');
    assert.equal(error.code, 'BAD_REQUEST');
    assert.match(error.message, /hall\/door, hall\/main|hall\/main, hall\/door/);
  });

  it('does not take the first reader whose status arrives for the only one', async () => {
    const announce = (path, status) =>
      site.mqtt.publish(`slow/shed/${path}`, { state: 'online', ...status }, { retain: true });
    await announce('status', { readers: ['early', 'late'] });
    await announce('reader/early/status', { tags: [] });
    await flows.start([site.bridgeNode({ baseTopic: 'slow' }), reader({ reader: '' })]);
    await flows.status('read', /ready/);
    assert.match((await flows.ask('read')).error.message, /shed\/early, shed\/late/);
  });

  it('says so when it has no bridge, a wrong action or a broken expression', async () => {
    await start(
      reader({ bridge: '' }),
      reader({ id: 'action', action: 'toString' }),
      reader({ id: 'jsonata', uid: '$nothing(', uidType: 'jsonata' }),
    );
    assert.match((await flows.ask('read')).error.message, /no bridge/);
    assert.match((await flows.ask('action')).error.message, /one of: read, info/);
    assert.match((await flows.ask('jsonata')).error.message, /jsonata value of "uid"/);
  });

  for (const type of ['full', 'nodes']) {
    it(`has its waiting write cancelled by a deploy of type ${type}`, async () => {
      const writer = { id: 'write', type: 'ntag-write', reader: 'main', timeout: '60000' };
      await start(writer);
      flows.node('write').receive({ payload: 'too late' });
      const { id } = await until(() => site.commands().find(({ op }) => op === 'write'));
      await flows.redeploy([site.bridgeNode(), { ...writer, name: 'edited' }], type);
      const result = await site.mqtt.first(`${site.topic('reader')}/result`, (each) => each.id === id);
      assert.equal(result.error.code, 'CANCELLED');
      await site.place();
      assert.deepEqual((await site.send('reader', { op: 'read' })).records, []);
    });
  }

  it('takes no tag when "Only tag" is a variable that is empty', async () => {
    await site.place();
    process.env.NO_TAG = '';
    await start(reader({ uid: '${NO_TAG}' })).finally(() => delete process.env.NO_TAG);
    assert.match((await flows.ask('read')).error.message, /\$\{NO_TAG\} is empty/);
  });
});
