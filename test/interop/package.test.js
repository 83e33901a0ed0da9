import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { root } from '../../scripts/outputs.js';
import { runCli, startDaemonProcess } from '../support/daemon.js';
import { exampleNamed, examples } from '../support/examples.js';
import { startNodeRed } from '../support/node-red.js';
import { missing, needsPrograms } from '../support/outside.js';
import { copyProject, install, manifest, pack, run } from '../support/package.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';

const CONSUMER = `
import { Client, type ChipName } from 'ntag2mqtt';

const client = new Client({ url: process.argv[2] ?? '' });
await client.ready();
await client.send({ bridge: 'hall', kind: 'sim', name: 'main' }, { op: 'place', chip: 'NTAG215' });
const result = await client.send({ bridge: 'hall', kind: 'reader', name: 'main' }, { op: 'info' });
const chip: ChipName | null = result.ok ? result.data.chip : null;
console.log(chip);
await client.close();

// @ts-expect-error An unknown op must not compile, as it would if the types had decayed to any.
export const wrong: Parameters<Client['send']>[1] = { op: 'wirte' };
`;

describe('the package', function () {
  this.timeout(900_000);
  needsPrograms('npm', 'git');
  const usingForAll = stopsAfter(after);
  const using = stopsAfter();
  let scratch, copy, gitUrl, packed;

  before(async function () {
    const probe = run('npm', ['view', 'mqtt', 'version', '--fetch-retries=0'], root);
    if (!(await probe.catch(() => false))) return missing(this, 'The npm registry');
    scratch = (await usingForAll(scratchFolder())).path;
    copy = join(scratch, 'copy');
    gitUrl = await copyProject(copy);
    mkdirSync(join(copy, 'dist'));
    writeFileSync(join(copy, 'dist', 'left-over.js'), '');
    packed = await pack(copy);
  });

  it('holds only what runs, and nothing of an earlier build', () => {
    const wanted =
      /^(package\.json|(README|CONTRIBUTING)\.md|LICENSE|(docs|examples|firmware|schemas)\/.*|dist\/(daemon|nodes|views)\/.*\.(js|d\.ts|html|css|svg))$/;
    assert.deepEqual(
      packed.files.filter((file) => !wanted.test(file)),
      [],
    );
    assert.ok(packed.files.includes('firmware/uno.hex'));
  });

  it('holds the pages and pictures that the README links to', () => {
    const links = [...readFileSync(join(root, 'README.md'), 'utf8').matchAll(/\]\((?!\w+:)([^)#]+)/g)];
    assert.ok(links.length > 10);
    assert.deepEqual(
      links.map(([, path]) => path).filter((path) => !packed.files.includes(path)),
      [],
    );
  });

  it('depends on exactly the packages that it loads', () => {
    // The compiled validators are whole in themselves, and name ajv only in a text.
    const code = packed.files.filter((file) => /^dist.*(?<!validators)\.(js|ts)$/.test(file));
    const imports =
      /(?:^(?:import|export|\}).*\bfrom |^import |\bimport\(|\b(?:require|createRequire\(.*\))\()["']((?:@[\w-]+\/)?\w[\w:-]*)/gm;
    const loaded = code.flatMap((file) => [...readFileSync(join(copy, file), 'utf8').matchAll(imports)]);
    const names = new Set(loaded.map(([, name]) => name).filter((name) => !isBuiltin(name)));
    const optional = Object.keys({ ...manifest.optionalDependencies, ...manifest.peerDependencies });
    assert.deepEqual(
      [...names].filter((name) => !optional.includes(name)).sort(),
      Object.keys(manifest.dependencies).sort(),
    );
  });

  it('allows every install script that a clone needs, since npm 12 runs no other', () => {
    const { packages } = JSON.parse(readFileSync(join(root, 'package-lock.json'), 'utf8'));
    const scripted = Object.keys(packages).filter((path) => path && packages[path].hasInstallScript);
    assert.deepEqual(
      manifest.allowScripts,
      Object.fromEntries(scripted.map((path) => [path.split('node_modules/').at(-1), true])),
    );
  });

  describe('from the tarball, without optional dependencies', () => {
    const installed = worksWhenInstalled('tarball', () => [packed.tarball, '--omit=optional']);

    it('says how to get Node-RED for the demo', async () => {
      const { status, stderr } = await runCli(['demo', '--data-dir', join(scratch, 'demo')], installed);
      assert.equal(status, 1);
      assert.match(stderr, /^ntag2mqtt: The demo needs Node-RED.*npm install node-red/);
    });

    it('says what to install for a PC/SC reader', async () => {
      assert.ok(!existsSync(join(installed.folder, 'node_modules', 'nfc-pcsc')));
      const daemon = await using(startDaemonProcess({ args: ['--reader', 'pcsc:'], main: installed.main }));
      await until(() => daemon.log().includes('nfc-pcsc'), 'the advice');
    });
  });

  describe('from a git URL', () => {
    worksWhenInstalled('git', () => [gitUrl, '--allow-git=all']);
  });

  function worksWhenInstalled(name, args) {
    const installed = {};

    before(async () => {
      installed.folder = join(scratch, name);
      installed.main = join(installed.folder, 'node_modules', '.bin', 'ntag2mqtt');
      await install(installed.folder, ...args());
    });

    it('has a command that a shell can start', async () => {
      assert.equal((await run(installed.main, ['--version'])).stdout.trim(), manifest.version);
    });

    it('runs the daemon, and serves a TypeScript program that is checked against its types', async () => {
      const daemon = await using(startDaemonProcess({ args: ['--reader', 'sim:'], main: installed.main }));
      writeFileSync(join(installed.folder, 'consumer.ts'), CONSUMER);
      const tsc = [join(root, 'node_modules/typescript/bin/tsc'), '--strict', '--skipLibCheck'];
      await run('node', [...tsc, '--module', 'nodenext', '--types', 'node', 'consumer.ts'], installed.folder);
      assert.equal(
        (await run('node', ['consumer.js', daemon.brokerUrl], installed.folder)).stdout,
        'NTAG215\n',
      );
    });

    it('gives a stock Node-RED every node and example, and the first example runs', async () => {
      const red = await using(startNodeRed({ userDir: installed.folder, flows: exampleNamed('toggle') }));
      const { nodes } = await red.api('nodes/ntag2mqtt');
      assert.deepEqual(
        nodes.map(({ types, err }) => err ?? types.join()).sort(),
        Object.keys(manifest['node-red'].nodes).sort(),
      );
      const listed = await red.api('library/examples/flows/ntag2mqtt');
      assert.deepEqual(
        listed.flatMap(({ fn }) => fn ?? []),
        examples.map(({ name }) => name),
      );

      await until(() => red.statuses.get('ntag-ex1-in')?.fill === 'green', 'the local daemon', 60_000);
      await red.inject('ntag-ex1-click');
      assert.equal(await until(() => red.shown('Lamp')[0]), 'on');
    });

    return installed;
  }
});
