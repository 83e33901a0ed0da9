import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { BRIDGE, lift, place, READER, SIM, startHall } from '../support/hall.js';
import { stopsAfter } from '../support/scratch.js';
import { derivedKeys, KEYS, PROTECT, SECRET, WRITE_SUN } from './helpers.js';

const LIST = `${BRIDGE}/tags`;
const uid = '04A42400000080';

describe('An NTAG 424 in a running daemon', function () {
  this.timeout(60_000);
  const own = stopsAfter();

  it('opens a door that its clone does not, and signs a poster, with no key in the trace', async () => {
    const readers = { main: { url: 'sim:', autoKey: 'house' } };
    const { daemon, mqtt } = await startHall(own, { keys: KEYS, readers, log: { level: 'trace' } });
    const done = async (topic, command) => {
      const result = await mqtt.send(topic, command);
      assert.ok(result.ok, JSON.stringify(result.error));
      return result.data;
    };
    async function tap(fields) {
      await lift(mqtt);
      const { originality, authenticated, tag } = await place(mqtt, { uid, ...fields });
      return [originality, authenticated, tag.active];
    }
    await done(LIST, { op: 'set', uid, name: 'Ada', requireAuth: true });
    assert.equal((await place(mqtt, { uid })).tag.active, false);
    await done(READER, { op: 'sequence', steps: [PROTECT, WRITE_SUN] });
    assert.deepEqual(await tap({ clone: true }), ['genuine', false, false]);
    assert.deepEqual(await tap(), ['genuine', true, true]);

    const { url } = await done(SIM, { op: 'wave', uid });
    const verify = (link) => ({ op: 'verifyLink', url: link, key: 'house' });
    for (const replay of [false, true]) {
      const data = await done(LIST, verify(url));
      assert.deepEqual([data.uid, data.counter, data.replay], [uid, 2, replay]);
    }
    const forged = url.slice(0, -1) + (url.endsWith('0') ? '1' : '0');
    assert.equal((await mqtt.send(LIST, verify(forged))).error.code, 'AUTH_FAILED');

    const log = daemon.log();
    assert.equal(log.match(/90C40000290[0-4]X{80}/g).length, 5);
    for (const secret of [SECRET, ...derivedKeys(uid)]) assert.ok(!log.includes(secret));
  });
});

describe('The NTAG 424 driver', () => {
  /** Whether a module can be imported when the AES library cannot. */
  function loadsWithoutAes(module) {
    const hook = `export const resolve = (name, context, next) => next(name.replace('ciphers', 'none'), context)`;
    const script = `(await import('node:module')).register(${JSON.stringify(`data:text/javascript,${hook}`)});
      await import(${JSON.stringify(import.meta.resolve(module))});`;
    return spawnSync(process.execPath, ['--input-type=module', '--eval', script]).status === 0;
  }

  it('is not loaded with the station', () => {
    assert.deepEqual(['#daemon/app/station.js', '#daemon/type4/attached-tag.js'].map(loadsWithoutAes), [
      true,
      false,
    ]);
  });
});
