import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import { root } from '../../scripts/outputs.js';
import { referenceFiles } from '../../scripts/reference/files.js';
import { BRIDGE, READER, SIM, startHall } from '../support/hall.js';
import { stopsAfter } from '../support/scratch.js';

const require = createRequire(import.meta.url);
const asyncApi = require('ntag2mqtt/schemas/asyncapi.json');
const validatorFor = (name) =>
  new Ajv({ strictTypes: false }).compile(require(`ntag2mqtt/schemas/${name}.schema.json`));
const follow = ({ $ref }) =>
  $ref
    .split('/')
    .slice(1)
    .reduce((part, name) => part?.[name], asyncApi);

describe('the published reference', function () {
  this.timeout(90_000);
  const own = stopsAfter();

  it('is up to date', async () => {
    const files = await referenceFiles();
    for (const [path, content] of files) {
      assert.ok(
        readFileSync(join(root, path), 'utf8') === content,
        `${path} is stale. Run: npm run reference`,
      );
    }
    for (const name of readdirSync(join(root, 'schemas'))) assert.ok(files.has(`schemas/${name}`), name);
  });

  it('is valid AsyncAPI 3, with no dangling reference', () => {
    // The specification carries its own copy of draft-07, and formats that ajv leaves to a plug-in.
    const ajv = new Ajv({ strict: false, validateFormats: false, validateSchema: false, meta: false });
    const isAsyncApi = ajv.compile(require('@asyncapi/specs/schemas/3.0.0-without-$id.json'));
    assert.ok(isAsyncApi(asyncApi), ajv.errorsText(isAsyncApi.errors));
    assert.ok(!isAsyncApi({ ...asyncApi, operations: { broken: { action: 'shout' } } }));
    JSON.stringify(asyncApi, (_, part) => (assert.ok(!part?.$ref || follow(part), part?.$ref), part));
  });

  it('refuses what the daemon refuses', () => {
    const [isCommand, isResult, isConfig] = ['reader-command', 'result', 'config'].map(validatorFor);
    assert.ok(isConfig({ readers: { door: { url: 'sim:' } } }) && !isConfig({ reader: {} }));
    assert.ok(!isCommand({ op: 'erase', dryrun: true }));
    assert.ok(!isCommand({ op: 'sequence', steps: [{ op: 'write', records: [{ type: 'url' }] }] }));
    assert.ok(!isResult({ id: '1', op: 'counter', ok: true, data: { counter: 'many' } }));
    assert.ok(!isResult({ id: '1', op: 'counter', ok: false }));
  });

  it('describes every message of a daemon that runs every op', async () => {
    const { daemon, mqtt } = await startHall(own, {
      readers: { main: { url: 'sim:', allow: ['irreversible', 'raw'] } },
      fieldDetectors: { panel: { url: 'sim:' } },
    });
    const panel = `${BRIDGE}/field/panel`;
    const succeed = async (device, command) => {
      const { error, data } = await mqtt.send(device, command);
      assert.equal(error, undefined, command.op);
      return data;
    };
    await mqtt.state(panel);
    for (const op of ['wave', 'tap']) await succeed(SIM, { op, chip: 'NTAG213F', duration: 100 });
    for (const op of ['sleep', 'wake']) await succeed(panel, { op });
    await mqtt.first(`${panel}/event`, ({ event }) => event === 'field-off');

    const { uid } = await succeed(SIM, { op: 'place', chip: 'NTAG216F' });
    const { dump } = await succeed(READER, { op: 'dump', uid });
    const password = '11223344';
    const commands = [
      ...['info', 'read', 'counter', 'verify', 'erase', 'format'].map((op) => ({ op })),
      { op: 'write', records: [{ type: 'wifi', ssid: 'a' }, { type: 'homeAssistant' }] },
      { op: 'sequence', steps: [{ op: 'read' }, { op: 'erase' }], dryRun: true },
      { op: 'readPages', page: 4 },
      { op: 'writePages', page: 40, hex: '01020304' },
      { op: 'restore', dump },
      { op: 'configure', sleep: true },
      { op: 'protect', newPassword: password, dryRun: true },
      { op: 'protect', newPassword: password },
      { op: 'auth', password },
      { op: 'unprotect', password },
      { op: 'raw', hex: '60' },
      { op: 'lock', pages: [4], confirm: true },
      { op: 'cancel', target: 'none' },
      { op: 'identify' },
      { op: 'diagnose' },
    ];
    for (const command of commands) await succeed(READER, { uid, ...command });
    assert.equal((await mqtt.send(READER, { op: 'writePages', uid, page: 4, hex: 'AABBCCDD' })).ok, false);
    const list = `${BRIDGE}/tags`;
    await succeed(list, { op: 'set', uid, name: 'Key', value: [1], expires: '2030-01-01T00:00Z' });
    await succeed(SIM, { op: 'lift' });
    await mqtt.first(`${READER}/event`, ({ tag }) => tag?.name === 'Key');
    for (const op of ['list', 'history', 'resetLinks', 'remove']) await succeed(list, { op, uid });
    await daemon.kill('SIGTERM');

    const ops = require('ntag2mqtt/schemas/reader-command.schema.json').oneOf.map(
      ({ properties }) => properties.op.const,
    );
    assert.deepEqual(new Set(['dump', ...commands.map(({ op }) => op)]), new Set(ops));
    const unexplained = new Set(
      mqtt.messages.filter(({ topic }) => !/\/(probe|tags\/copy\/\d+)$/.test(topic)),
    );
    for (const { address, messages } of Object.values(asyncApi.channels)) {
      const isValid = validatorFor(Object.keys(messages)[0]);
      const onChannel = mqtt.messages.filter(({ topic }) =>
        topic.match(`^${address.replace(/\{\w+\}/g, '[^/]+')}$`),
      );
      assert.ok(onChannel.length > 0, `nothing came on ${address}`);
      for (const message of onChannel) {
        assert.ok(isValid(message.payload), JSON.stringify([message.payload, isValid.errors]));
        unexplained.delete(message);
      }
    }
    assert.deepEqual(
      [...unexplained].filter(({ topic }) => !topic.startsWith('$SYS')),
      [],
    );
  });
});
