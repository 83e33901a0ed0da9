// The images are built by buildah on a stand-in for the Node image, which .ci/stand-in-base makes.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, renameSync } from 'node:fs';
import { basename, join } from 'node:path';
import { validate } from 'dockerfile-utils';
import { parse } from 'yaml';
import { loadConfig } from '#daemon/config/load.js';
import { root } from '../../scripts/outputs.js';
import { connectTo } from '../support/mqtt-client.js';
import { missing, needsPrograms } from '../support/outside.js';
import { copyProject, manifest, pack, run } from '../support/package.js';
import { freePort, scratchFolder, stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';

const read = (path) => readFileSync(join(root, path), 'utf8');

describe('the container files', () => {
  it('are sound Dockerfiles', () => {
    for (const file of ['Dockerfile', 'addon/Dockerfile']) assert.deepEqual(validate(read(file)), []);
    assert.notDeepEqual(validate(read('Dockerfile').replace('VOLUME', 'VOLUMES')), []);
  });

  it('have a Compose example whose settings load', async () => {
    const { environment } = parse(read('examples/compose.yaml')).services.ntag2mqtt;
    const filled = Object.entries(environment).map(([name, value]) => [
      name,
      value.replace(/\$\{\w+:-\}/, '').replace(/\$\{.*\}/, 'sample'),
    ]);
    const { name, readers, web } = await loadConfig({}, Object.fromEntries(filled));
    assert.deepEqual([name, readers[0].url, web.port, web.password], ['hall', '/dev/nfc', 8080, 'sample']);
  });
});

describe('the images', function () {
  this.timeout(900_000);
  needsPrograms('buildah', 'git');
  const own = stopsAfter(after);
  let store, copy;

  const buildah = async (...args) => (await run('buildah', [...store, ...args])).stdout.trim();
  async function containerFrom(context, ...args) {
    const offline = [
      '--isolation=chroot',
      '--pull-never',
      '--format=docker',
      '--build-arg=BASE=localhost/base',
    ];
    await buildah('build', ...offline, '--tag=built', ...args, context);
    const { config } = JSON.parse(await buildah('inspect', '--type=image', 'built')).Docker;
    const name = await buildah('from', '--pull-never', 'localhost/built');
    return { config, runArgs: (...flags) => ['run', '--isolation=chroot', ...flags, name, '--'] };
  }

  before(async function () {
    const base = process.env.NTAG2MQTT_BASE_TAR;
    if (!base || process.getuid() !== 0) return missing(this, 'NTAG2MQTT_BASE_TAR, or being root,');
    const { path } = await own(scratchFolder());
    store = ['--storage-driver=vfs', `--root=${join(path, 'root')}`, `--runroot=${join(path, 'run')}`];
    const empty = await buildah('from', 'scratch');
    await buildah('add', empty, base, '/');
    // The stand-in has this machine's certificates, which Node ignores unless it is told.
    await buildah('config', '--env=NODE_EXTRA_CA_CERTS=/etc/ssl/certs/ca-certificates.crt', empty);
    await buildah('commit', '--rm', empty, 'base');
    await copyProject((copy = join(path, 'copy')));
  });

  it('read a simulated tag as a user other than root, under a fixed name, and know their health', async () => {
    const { config, runArgs } = await containerFrom(copy);
    assert.deepEqual(Object.keys(config.Volumes), ['/data']);
    assert.equal(await buildah(...runArgs(), 'id', '-u'), '1000');

    const [port, healthPort] = [await freePort(), await freePort()];
    const args = runArgs(`--env=NTAG2MQTT_HEALTH_PORT=${healthPort}`);
    const isHealthy = () =>
      buildah(...args, ...config.Healthcheck.Test.slice(1)).then(
        () => true,
        () => false,
      );
    assert.equal(await isHealthy(), false);

    const command = [
      ...config.Entrypoint,
      ...config.Cmd,
      '--reader=sim:',
      `--listen-port=${port}`,
      '--web=0',
    ];
    const child = spawn('buildah', [...store, ...args, ...command], {
      detached: true,
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    let log = '';
    child.stderr.on('data', (text) => (log += text));
    const exited = once(child, 'exit');
    await own({ stop: () => child.exitCode ?? (process.kill(-child.pid, 'SIGKILL'), exited) });
    await until(
      () => (assert.equal(child.exitCode, null, log), log.includes('Reader online')),
      'the daemon',
      60_000,
    );

    const mqtt = await own(connectTo(`mqtt://127.0.0.1:${port}`));
    await mqtt.send('ntag2mqtt/nfc/sim/main', {
      op: 'place',
      records: [{ type: 'url', url: 'https://example.com/' }],
    });
    const { uid, ndef } = await mqtt.first('ntag2mqtt/nfc/reader/main/event');
    assert.equal(ndef[0].url, 'https://example.com/');
    assert.equal((await mqtt.send('ntag2mqtt/nfc/tags', { op: 'set', uid, name: 'Stored' })).ok, true);
    assert.equal(await isHealthy(), true);
  });

  it("include the add-on's, built from its own folder alone", async () => {
    const { tarball } = await pack(copy);
    renameSync(tarball, join(copy, 'addon', basename(tarball)));
    const { config, runArgs } = await containerFrom(
      join(copy, 'addon'),
      `--build-arg=BUILD_VERSION=${manifest.version}`,
    );
    // With no options it stops before it would ask for a Supervisor.
    await assert.rejects(buildah(...runArgs(), ...config.Cmd), /Cannot read \/data\/options\.json/);
  });
});
