import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import { examples } from '../client/options.js';
import { addRunOptions } from '../run-options.js';
import type { AddonPlaces } from '../../config/addon.js';
import { loadConfig } from '../../config/load.js';
import type { RunOptions } from '../../config/settings.js';
import { stopRequested } from '../../app/stop-request.js';

export function register(program: Command): void {
  addRunOptions(program.command('run').description('bridge readers and field detectors to MQTT'))
    .addHelpText(
      'after',
      examples(
        'run --reader sim: --web 8080',
        'run --reader /dev/ttyUSB0 --broker mqtt://broker.local --home-assistant',
        'run --config config.yaml',
      ),
    )
    .action((options: RunOptions) => run(options));

  program
    .command('addon', { hidden: true })
    .description('run as a Home Assistant add-on')
    .option('--options <file>', "the add-on's options", '/data/options.json')
    .option('--data-dir <folder>', 'where the list of tags and the outbox are kept', '/data/ntag2mqtt')
    .option('--supervisor <url>', "the Supervisor's API", 'http://supervisor')
    .option('--web <host:port>', 'where ingress finds the web page', '0.0.0.0:8099')
    .option('--ingress-proxy <address>', 'the only address that may use the web page', '172.30.32.2')
    .action(async ({ dataDir, web, ...places }: RunOptions & AddonPlaces) => {
      const { addonConfig } = await import('../../config/addon.js');
      const config = await addonConfig(places, process.env.SUPERVISOR_TOKEN);
      await run({ dataDir, web }, { NTAG2MQTT_CONFIG_JSON: JSON.stringify(config) });
    });
}

async function run(options: RunOptions, env = process.env): Promise<void> {
  // V8 enlarges its young generation at each burst of work, and a daemon that then idles would keep that memory.
  setFlagsFromString('--semi-space-growth-factor=1');
  const stop = stopRequested();
  try {
    const [config, { startDaemon }] = await Promise.all([
      loadConfig(options, env),
      import('../../app/daemon.js'),
    ]);
    const daemon = await startDaemon(config);
    tellParent({ ready: { brokerUrl: daemon.brokerUrl, bridge: config.name, webUrl: daemon.webUrl } });
    await Promise.race([stop, daemon.ended]);
    await daemon.stop();
  } finally {
    // An open channel would keep this process alive.
    if (process.connected) process.disconnect();
  }
}

/** For a program that forked us, such as Node-RED. If it has gone meanwhile, `stopRequested` knows. */
function tellParent(message: object): void {
  process.send?.(message, undefined, undefined, () => undefined);
}
