// Every point of specimens/README.md, on a copy of the files that 0.1.0 stored.
import assert from 'node:assert/strict';
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadConfig } from '#daemon/config/load.js';
import { SimTag } from '#daemon/sim/index.js';
import { root } from '../../scripts/outputs.js';
import { startDevice } from '../client/cli-rig.js';
import { openEditor, startBrowser } from '../support/browser.js';
import { launch, runCli, startDaemonProcess } from '../support/daemon.js';
import { startMosquitto } from '../support/mosquitto.js';
import { connectTo } from '../support/mqtt-client.js';
import { startNodeRed } from '../support/node-red.js';
import { needsPrograms } from '../support/outside.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';

const env = { SAMPLE_MQTT_PASSWORD: 'sample' };
const PATIENCE_MS = 60_000;
/** Pages of an NTAG213. */
const [CFG0, PWD, PACK] = [0x29, 0x2b, 0x2c];

/** `actual` without the fields that `expected` lacks, since later releases may add some. */
function known(actual, expected) {
  if (!actual || !expected || typeof actual !== 'object' || typeof expected !== 'object') return actual;
  if (Array.isArray(actual)) return actual.map((item, index) => known(item, expected[index]));
  return Object.fromEntries(Object.keys(expected).map((key) => [key, known(actual[key], expected[key])]));
}
const assertHas = (actual, expected) => assert.deepEqual(known(actual, expected), expected);

function copySpecimens() {
  const folder = scratchFolder();
  cpSync(new URL('specimens', import.meta.url), folder.path, { recursive: true });
  const path = (name) => join(folder.path, name);
  const text = (name) => readFileSync(path(name), 'utf8');
  const lines = (name) =>
    text(name)
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  return { path, text, lines, json: (name) => JSON.parse(text(name)), stop: folder.stop };
}

const startSimulated = (config) =>
  startDaemonProcess({ config: { readers: { door: { url: 'sim:' } }, ...config } });

describe('what 0.1.0 stored', function () {
  this.timeout(180_000);
  const own = stopsAfter();
  let files;
  beforeEach(async () => (files = await own(copySpecimens())));

  it('data directory: delivers the outbox in order, and sends no password to the tag that refused it', async () => {
    const [broker, device] = [await own(startSimulated({ name: 'broker' })), await own(startDevice())];
    const mqtt = await own(connectTo(broker.brokerUrl, { filter: 'ntag2mqtt/hall/#' }));
    const config = {
      mqtt: { url: broker.brokerUrl },
      listen: undefined,
      readers: { door: { url: device.url, autoKey: 'site' } },
      fieldDetectors: { panel: { url: 'sim:' } },
      keys: { site: { secret: 'sample site secret' } },
    };
    await own(startDaemonProcess({ config, dataDir: files.path('data') }));

    const expected = files.lines('data.expected.jsonl');
    const events = () =>
      mqtt.messages
        .filter(({ payload }) => payload.event)
        .map(({ topic, payload }) => ({ topic, event: payload }));
    await until(() => events().length >= expected.length, 'the stored events');
    assertHas(events(), expected);
    await until(() => readdirSync(files.path('data/outbox')).length === 0, 'an empty outbox');

    const tap = async (uid) => {
      const tag = new SimTag({ chip: 'NTAG213', uid }).poke(CFG0, '04000004 80000000 11223344');
      device.put(tag);
      await mqtt.first('ntag2mqtt/hall/reader/door/event', (event) => event.uid === uid && !event.delayed);
      return tag.wrongPasswords;
    };
    await mqtt.state('ntag2mqtt/hall/reader/door');
    assert.equal(await tap('04A1B2C3000280'), 0);
    assert.equal(await tap('04A1B2C3000380'), 1, 'A tag that is not on record is tried.');
  });

  for (const name of ['config.yaml', 'config.json'])
    it(`${name}: resolves as it did, with its unquoted numbers as typed`, async () => {
      const config = await loadConfig({ config: files.path(`config/${name}`) }, env);
      assertHas(
        { ...config, keys: Object.fromEntries(config.keys) },
        { ...files.json('config/resolved.expected.json'), dataDir: files.path('data') },
      );
    });

  it('config: its secret gives a tag the same password and PACK', async () => {
    const device = await own(startDevice());
    const tag = device.put(new SimTag({ chip: 'NTAG213', uid: '04B00000000001' }));
    const where = ['--config', files.path('config/config.yaml'), '--reader', device.url];
    const { status, stderr } = await runCli(['send', '{"op":"protect","newKey":"site"}', ...where], { env });
    assert.equal(status, 0, stderr);
    assert.deepEqual([tag.peek(PWD), tag.peek(PACK)], ['BF37D064', '272D0000']);
  });

  const link = 'https://example.com/{{serial}}?n={{item}}&t={uid}x{counter}';
  const batch = ['provision', 'assets.csv', '--url', link, '--mirror', '--protect', 'site'];

  it('ledger: gives the same status and export, and no row counts as changed', async () => {
    const options = { cwd: files.path('ledger') };
    const { status, stdout, stderr } = await runCli([...batch, '--status', '--export', 'out.csv'], options);
    assert.equal(status, 0, stderr);
    assert.equal(stdout, files.text('ledger/status.expected.txt'));
    assert.doesNotMatch(stderr, /changed/);
    assert.equal(files.text('ledger/out.csv'), files.text('ledger/export.expected.csv'));
  });

  it('ledger: resumes with each tag where it was', async () => {
    const device = await own(startDevice());
    const args = [...batch, '--config', '../config/config.yaml', '--reader', device.url];
    const { child, output, exited } = launch(args, { cwd: files.path('ledger'), env });
    await own({ stop: () => (child.kill('SIGKILL'), exited) });
    const tap = async (number) => {
      const uid = `04B0000000000${number}`;
      // The prompts name the unfinished tags too, and arrive on the other stream at their own time.
      const verdict = new RegExp(`^(Row \\d is (unfinished )?on )?${uid}`, 'm');
      const tag = device.put(new SimTag({ chip: 'NTAG213', uid }));
      await until(
        () => verdict.test(output.stdout) || verdict.test(output.stderr),
        `a word on ${uid}`,
        PATIENCE_MS,
      );
      return tag;
    };
    const contentOf = (tag) => Buffer.from(tag.peek(4, 36), 'hex').toString('latin1');

    await until(() => output.stderr.includes('3/6') || child.exitCode !== null, 'the start', PATIENCE_MS);
    assert.equal((await tap(1)).writeCount, 0);
    assert.equal((await tap(3)).writeCount, 0);
    assert.match(contentOf(await tap(5)), /example\.com\/0004\?n=Work%20light&t=/);
    assert.match(contentOf(await tap(6)), /example\.com\/0005\?n=%40home&t=/);
    assert.match(contentOf(await tap(7)), /example\.com\/0006\?n=Spirit%20level&t=/);
    assert.equal((await exited).status, 0, output.stderr);
  });

  it('dump: inspect gives every field that it gave', async () => {
    const { stdout } = await runCli(['inspect', '--json', files.path('dump/tag.json')]);
    assertHas(JSON.parse(stdout), files.json('dump/inspect.expected.json'));
  });
});

describe('the Node-RED user directory of 0.1.0', function () {
  this.timeout(240_000);
  const own = stopsAfter(after);
  needsPrograms('mosquitto');
  let files, red;

  /** Beside the stored flow: a button that puts a blank NTAG215 on the local bridge's reader. */
  const blankTag = [
    {
      id: 'go-blank',
      type: 'inject',
      z: 'tab',
      props: [],
      repeat: '',
      crontab: '',
      x: 120,
      y: 600,
      wires: [['blank']],
    },
    {
      id: 'blank',
      type: 'ntag-sim',
      z: 'tab',
      bridge: 'b-local',
      action: 'place',
      chip: 'NTAG215',
      uid: '04C00000000002',
      uidType: 'str',
      x: 400,
      y: 600,
      wires: [],
    },
  ];

  before(async () => {
    files = await own(copySpecimens());
    const broker = await own(startMosquitto());
    await own(startSimulated({ mqtt: { url: broker.url, baseTopic: 'site/nfc' }, listen: undefined }));
    const flows = JSON.parse(files.text('node-red/flows.json').replace('mqtt://127.0.0.1:18830', broker.url));
    writeFileSync(files.path('node-red/flows.json'), JSON.stringify([...flows, ...blankTag]));
    mkdirSync(files.path('node-red/node_modules'));
    symlinkSync(root, files.path('node-red/node_modules/ntag2mqtt'), 'junction');
    const settings = { credentialSecret: 'sample-credential-secret' };
    red = await own(startNodeRed({ userDir: files.path('node-red'), settings }));
    const isReady = (id) => red.statuses.get(id)?.fill === 'green';
    await until(() => isReady('in') && isReady('counter'), 'both bridges', PATIENCE_MS).catch(() =>
      assert.fail(`${JSON.stringify([...red.statuses])}\n${red.log()}`),
    );
  });

  it('starts with no warning, and with every node', () => {
    assert.match(red.log(), /Started flows/);
    assert.doesNotMatch(red.log(), /\[(warn|error)\] \[ntag-|missing types|decrypting/);
  });

  it('keeps the counters of ntag-verify', async () => {
    const verify = (link) => red.api('t', { link });
    assertHas(await verify('04E141124C2880x000007'), { replay: true, lastCounter: 7 });
    assertHas(await verify('04F21600000080x00012D'), { replay: false, lastCounter: 300 });
  });

  // The node names both keys, `guest` to open a tag and `site` to protect it, and fails if either is missing.
  it('gives the next tag row 2 of the batch, with the stored keys', async () => {
    await red.inject('go-provision');
    await red.inject('go-blank');
    const done = () =>
      files
        .lines('node-red/ntag2mqtt/batches/spring_20_2026.ledger.jsonl')
        .filter(({ outcome }) => outcome === 'done');
    await until(() => done().length > 1 || red.debug.some(({ isError }) => isError), 'row 2', PATIENCE_MS);
    assert.deepEqual(red.debug, []);
    assertHas(done(), [
      { row: 1, uid: '04C00000000001' },
      { row: 2, uid: '04C00000000002' },
    ]);
  });

  describe('in the editor', () => {
    needsPrograms('chromium');

    it('has no invalid node, and exports no password', async () => {
      const browser = await startBrowser();
      await own({ stop: () => browser.close() });
      const page = await openEditor(browser, red.url);
      const nodes = await page.evaluate(`{
        const all = [];
        for (const each of [RED.nodes.eachNode, RED.nodes.eachConfig]) each((node) => void all.push(node));
        all.filter(({ type }) => type.startsWith('ntag-')).map(({ id, valid }) => ({ id, valid }));
      }`);
      assert.equal(nodes.length, 14);
      assert.deepEqual(
        nodes.filter(({ valid }) => !valid),
        [],
      );
      const exported = await page.evaluate(
        'JSON.stringify(RED.nodes.createCompleteNodeSet({ credentials: false }))',
      );
      assert.doesNotMatch(exported, /sample site secret|"(credentials|password|newPassword|key\d)":/);
    });
  });
});
