import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { useFlows } from './flows.js';
import { useSite } from './site.js';

describe('ntag-verify', () => {
  const flows = useFlows();
  const verify = (more) => ({ id: 'verify', type: 'ntag-verify', ...more });

  describe('with a reader', () => {
    const site = useSite();

    it('tells a genuine tag from a copy with a wrong signature', async () => {
      await flows.start([site.bridgeNode(), verify()]);
      const uid = await site.place();
      const genuine = await flows.ask('verify');
      assert.deepEqual([genuine.output, genuine.payload.originality], [1, 'genuine']);

      const { dump } = await site.send('reader', { op: 'dump' });
      await site.lift(uid);
      await site.place({ uid, dump: { ...dump, signature: '11'.repeat(32) } });
      const copy = await flows.ask('verify');
      assert.deepEqual([copy.output, copy.payload.originality], [2, 'invalid']);
    });

    it('passes each link that a phone reads once', async () => {
      await flows.start([site.bridgeNode(), verify()]);
      const wave = async () =>
        (await site.send('sim', { op: 'wave', uid: '04F21600000080', duration: 50 })).url;
      const [first, second] = [await wave(), await wave()];
      const outputs = [];
      for (const payload of [first, first, second])
        outputs.push((await flows.ask('verify', { payload })).output);
      assert.deepEqual(outputs, [1, 2, 1]);
    });
  });

  describe('with signed links', () => {
    const zeros = '00'.repeat(16);
    const site = useSite({
      keys: { site: { secret: 'correct horse' }, nxp: { metaKey: zeros, fileKey: zeros } },
    });
    const start = (key, ...more) =>
      flows.start([site.bridgeNode(), verify({ check: 'signed', key }), ...more]);
    const outcome = async (msg) => {
      const { output, payload } = await flows.ask('verify', msg);
      return `${output} ${payload.verdict}`;
    };

    it("tells good, replayed and forged apart, by NXP's example, and forgets a counter when asked", async () => {
      // AN12196, with the factory keys: tap 61 of 04DE5F1EACC040.
      const originalUrl = '/424?e=EF963FF7828658A599F3041510671E88&c=94EED9EE65337086';
      await start('nxp');
      assert.equal(await outcome({ req: { originalUrl: originalUrl.replace('94EE', '94EF') } }), '3 forged');
      const { output, payload } = await flows.ask('verify', { req: { originalUrl } });
      assert.deepEqual(
        [output, payload],
        [1, { verdict: 'good', uid: '04DE5F1EACC040', counter: 61, replay: false, tag: null }],
      );
      assert.equal(await outcome({ payload: originalUrl }), '2 replay');
      assert.equal(await outcome({ payload: '/424?t=04E141124C2880x003F31' }), '3 forged');
      flows.node('verify').receive({ reset: payload.uid });
      await flows.status('verify', /forgotten/);
      assert.equal(await outcome({ payload: originalUrl }), '1 good');
    });

    it('passes a link that the nodes have set up, until its tag is switched off', async () => {
      const uid = await site.place({ chip: 'NTAG424' });
      await start(
        'site',
        { id: 'auth', type: 'ntag-auth', action: 'set', newAuth: 'site', newAuthType: 'key' },
        { id: 'write', type: 'ntag-write', mirror: true, auth: 'site', authType: 'key' },
        { id: 'off', type: 'ntag-tags', enabled: 'off' },
      );
      assert.equal((await flows.ask('auth')).payload.config.protected, true);
      assert.equal((await flows.ask('write', { payload: 'https://example.com/?{sun}' })).error, undefined);
      const wave = async () => ({ payload: (await site.send('sim', { op: 'wave', uid, duration: 50 })).url });
      assert.equal(await outcome(await wave()), '1 good');
      await flows.ask('off', { ntag: { uid } });
      assert.equal(await outcome(await wave()), '2 inactive');
    });

    it('calls no link forged because its own key is wrong', async () => {
      await start('sight');
      await flows.status('verify', /no key "sight"/);
      assert.equal((await flows.ask('verify', { payload: '/?e=00&c=00' })).error.code, 'BAD_REQUEST');
    });
  });

  describe('with links alone', () => {
    const start = (...more) => flows.start([verify({ bridge: '' }), ...more]);
    const open = (mirror, id = 'verify') => flows.ask(id, { req: { originalUrl: `/tap?t=${mirror}` } });
    const file = () => join(flows.userDir, 'ntag2mqtt', 'counters', 'verify.json');
    const store = (text) => (mkdirSync(dirname(file()), { recursive: true }), writeFileSync(file(), text));
    const TAG = '04E141124C2880';

    it("reads the datasheet's example, and takes no counter that is not higher, even after a restart", async () => {
      await start();
      const fresh = await open(`${TAG}x003F31`);
      assert.deepEqual(fresh.payload, { uid: TAG, counter: 0x3f31, replay: false, lastCounter: null });
      await flows.stop();
      await start();
      const outputs = [];
      for (const mirror of [
        `${TAG}x003F31`,
        `${TAG.toLowerCase()}x003f30`,
        '04E141124C2881x000001',
        `${TAG}x003F32`,
      ]) {
        outputs.push((await open(mirror)).output);
      }
      assert.deepEqual(outputs, [2, 2, 1, 1]);
    });

    it('passes one of many requests that come at once', async () => {
      await start();
      await Promise.all(Array.from({ length: 20 }, () => open(`${TAG}x000001`)));
      assert.deepEqual([flows.sent('verify', 1).length, flows.sent('verify', 2).length], [1, 19]);
    });

    it('refuses a link without a mirror, or with one that is off', async () => {
      await start();
      for (const mirror of ['', TAG, '{uid}x{counter}', '00000000000000x000000']) {
        assert.equal((await open(mirror)).error.code, 'BAD_REQUEST');
      }
    });

    it('shares what it has seen only with nodes that name the same memory', async () => {
      const named = (id) => verify({ id, bridge: '', memory: '../doors' });
      await start(named('front'), named('back'));
      const outputs = [];
      for (const id of ['front', 'back', 'verify']) outputs.push((await open(`${TAG}x000001`, id)).output);
      assert.deepEqual(outputs, [1, 2, 1]);
    });

    it('forgets a tag when asked', async () => {
      await start();
      await open(`${TAG}xFFFFFF`);
      flows.node('verify').receive({ reset: TAG });
      await flows.status('verify', /forgotten/);
      assert.equal((await open(`${TAG}x000002`)).output, 1);
    });

    it('keeps the 10,000 tags that were tapped last', async () => {
      const counters = Array.from({ length: 10_000 }, (_, index) => [
        `05${String(index).padStart(12, '0')}`,
        1,
      ]);
      store(JSON.stringify({ format: 1, counters }));
      await start();
      await open(`${TAG}x000007`);
      assert.deepEqual(JSON.parse(readFileSync(file())), {
        format: 1,
        counters: [...counters.slice(1), [TAG, 7]],
      });
    });

    for (const [text, reason] of [
      ['{"format":2}', /newer ntag2mqtt/],
      ['{"format":1,"coun', /damaged/],
    ]) {
      it(`passes nothing and keeps the file while it holds ${text}`, async () => {
        store(text);
        await start();
        assert.match((await open(`${TAG}x000001`)).error.message, reason);
        assert.equal(readFileSync(file(), 'utf8'), text);
        rmSync(file());
        assert.equal((await open(`${TAG}x000001`)).output, 1);
      });
    }

    it('passes nothing that it could not save', async () => {
      await start();
      await open(`${TAG}x000001`);
      rmSync(dirname(file()), { recursive: true });
      writeFileSync(dirname(file()), '');
      assert.match((await open(`${TAG}x000002`)).error.message, /cannot be saved/);
    });
  });
});
