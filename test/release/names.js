// Lists the public names of a built copy of the project, by asking that copy: {group: [name…]}.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { pathToFileURL } from 'node:url';
import { runInNewContext } from 'node:vm';
import ts from 'typescript';
import { runCli, startDaemonProcess } from '../support/daemon.js';
import { connectTo } from '../support/mqtt-client.js';
import { freePort, scratchFolder } from '../support/scratch.js';
import { until } from '../support/wait.js';

export const importFrom = (root, file) => import(pathToFileURL(join(root, file)));
export const manifestOf = (root) => JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const captures = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);

export async function publicNames(root) {
  const manifest = manifestOf(root);
  const main = join(root, manifest.bin.ntag2mqtt);
  const { channels } = await importFrom(root, 'scripts/reference/channels.js');
  return {
    package: [...Object.entries(manifest.bin).flat(), ...Object.keys(manifest.exports)],
    topic: channels.map(({ topic, retained }) => (retained ? `${topic} retained` : topic)),
    ...(await commandLine(main)),
    ...(await runningDaemon(main)),
    ...(await exported(root, manifest.exports['.'].default)),
    ...(await nodes(root, manifest['node-red'].nodes)),
  };
}

/** Each command's flags, as `--flag` or `--flag=`, and each number of arguments that it takes. */
async function commandLine(main) {
  const help = async (...command) => (await runCli([...command, '--help'], { main })).stdout;
  const namesIn = (text) => {
    const usage = /^Usage: .*/.exec(text)[0].replace('[options]', '');
    const count = (pattern) => usage.match(pattern)?.length ?? 0;
    const [least, optional] = [count(/ </g), count(/ \[/g)];
    const flags = [...text.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)(?: ([<[]))?/gm)];
    const forms = { '<': ['='], '[': ['', '='], undefined: [''] };
    return [
      ...Array.from({ length: optional + 1 }, (_, more) => `${least + more} arguments`),
      ...flags.flatMap(([, short, long, value]) =>
        [short ?? [], forms[value].map((end) => long + end)].flat(),
      ),
      ...captures(text.replace(/\s+/g, ' '), /\benv: (\w+)/g),
    ];
  };
  const overview = await help();
  const names = { ntag2mqtt: namesIn(overview) };
  for (const command of captures(overview, /^ {2}([a-z]+) \[options\]/gm))
    names[`ntag2mqtt ${command}`] = namesIn(await help(command));
  return names;
}

const REPORT_VARIABLES = `process.env = new Proxy(process.env, {
  get: (env, name) => (/^NTAG2MQTT_/.test(String(name)) && console.error('reads', name), env[name]),
})`;

/** What a daemon reads from its environment, where it keeps its data, and what it publishes after a tap. */
async function runningDaemon(main) {
  const [state, port] = [scratchFolder(), await freePort()];
  const daemon = await startDaemonProcess({
    main,
    config: {
      dataDir: undefined,
      readers: { door: { url: 'sim:' } },
      fieldDetectors: { panel: { url: 'sim:' } },
      homeAssistant: { enabled: true },
      metrics: { port },
    },
    env: {
      XDG_STATE_HOME: state.path,
      LOCALAPPDATA: state.path,
      NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(REPORT_VARIABLES)}`,
    },
  });
  const mqtt = await connectTo(daemon.brokerUrl);
  try {
    for (const device of ['reader/door', 'field/panel']) await mqtt.state(`ntag2mqtt/hall/${device}`);
    await mqtt.send('ntag2mqtt/hall/sim/door', { op: 'place' });
    await mqtt.first('ntag2mqtt/hall/reader/door/scan');
    await mqtt.send('ntag2mqtt/hall/reader/door', { op: 'read' });
    const statuses = mqtt.on('ntag2mqtt/hall/status').length;
    await mqtt.publish('ntag2mqtt/hall/probe', '');
    await until(() => mqtt.on('ntag2mqtt/hall/status').length > statuses, 'the answer to a probe');
    const metrics = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
    return {
      'environment variable': captures(daemon.log(), /^reads (\w+)$/gm),
      'data directory': readdirSync(join(state.path, 'ntag2mqtt')).map((name) =>
        posix.join('ntag2mqtt', name),
      ),
      'topic in use': mqtt.messages.map(({ topic }) => topic),
      'Home Assistant entity': captures(JSON.stringify(mqtt.messages), /"unique_id":"([^"]+)"/g),
      metric: captures(metrics, /^# TYPE (ntag2mqtt_\w+)/gm),
    };
  } finally {
    await mqtt.stop();
    await daemon.stop();
    state.stop();
  }
}

/** The library's values and types, with the public members of its classes and interfaces. */
async function exported(root, entry) {
  const source = join(root, entry.replace('dist/', '').replace(/js$/, 'ts'));
  const program = ts.createProgram([source], { module: ts.ModuleKind.NodeNext, noLib: true, types: [] });
  const checker = program.getTypeChecker();
  const isOurs = (member) =>
    member.declarations?.some((place) => !place.getSourceFile().fileName.includes('/node_modules/'));
  const types = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(source)));
  return {
    'exported value': Object.keys(await importFrom(root, entry)),
    'exported type': types.flatMap((alias) => {
      const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
      const hasMembers = symbol.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface);
      const members = hasMembers ? checker.getDeclaredTypeOfSymbol(symbol).getProperties() : [];
      const names = members.filter(isOurs).map(({ name }) => name);
      return [alias.name, ...names.filter((name) => name[0] !== '#').map((name) => `${alias.name}.${name}`)];
    }),
  };
}

/** Stands in for Node-RED or the browser: it has every property, and every call gives it again. */
const anything = (known = {}) =>
  new Proxy(function () {}, {
    get: (_, name) => known[name] ?? (name === Symbol.toPrimitive ? () => '' : anything()),
    apply: () => anything(),
    construct: () => anything(),
  });

/** Each node's properties, the choices of its drop-down lists, and its credentials in the editor and the runtime. */
async function nodes(root, files) {
  const names = {};
  const add = (type, prefix, keys) =>
    (names[`node ${type}`] ??= []).push(...Object.keys(keys ?? {}).map((key) => prefix + key));
  const red = (registerType) => anything({ nodes: anything({ registerType }) });
  const runtime = red((type, _, options) => add(type, 'stored credential ', options?.credentials));
  const editor = red((type, { defaults, credentials }) => {
    add(type, '', defaults);
    add(type, 'credential ', credentials);
  });
  for (const [type, file] of Object.entries(files)) {
    (await importFrom(root, file)).default(runtime);
    const html = readFileSync(join(root, file.replace(/js$/, 'html')), 'utf8');
    for (const script of captures(html, /<script type="text\/javascript">(.*?)<\/script>/gs))
      if (script.includes('registerType'))
        runInNewContext(script, {
          RED: editor,
          $: anything(),
          document: anything(),
          TextEncoder,
          TextDecoder,
        });
    for (const [, property, options] of html.matchAll(/<select[^>]*-input-(\w+)"(.*?)<\/select>/gs))
      names[`node ${type}`].push(
        ...captures(options, /value="([^"]*)"/g).map((value) => `${property}=${value}`),
      );
  }
  return names;
}
