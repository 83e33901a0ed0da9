import { redactUrl } from '../client/connection.js';
import { NtagError } from '../base/errors.js';
import { findKey, secretWarnings } from '../api/keys.js';
import { Topics } from '../api/topics.js';
import { systemClock as clock } from '../base/clock.js';
import type { Log } from '../base/log.js';
import { Bridge } from '../mqtt/bridge.js';
import { EMBEDDED_BROKER_WARNING } from '../mqtt/home-assistant/settings.js';
import { followList, ListPublisher } from '../mqtt/tag-list-copy.js';
import { Registry } from '../registry/registry.js';
import { AttemptLedger } from '../store/attempts.js';
import { DataDirectory } from '../store/data-directory.js';
import type { Config } from '../config/settings.js';
import { createDevices } from './devices.js';
import { createLog } from './logging.js';
import { version } from './version.js';

export interface Daemon {
  /** Without credentials. */
  brokerUrl: string;
  /** Where the web page is, if it is on. */
  webUrl?: string;
  /** Resolves after `stop`. Rejects, once all has stopped, if another daemon turns out to have the name. */
  ended: Promise<void>;
  /** A write in progress finishes, and every waiting command gets a result. */
  stop(): Promise<void>;
}

/** Registers how to undo a step of the start. */
type OnStop = (undo: () => Promise<void>) => void;

/** Resolves once it is in use on the broker, or has found the broker away. A failed start leaves nothing behind. */
export async function startDaemon(config: Config, log: Log = createLog(config.log)): Promise<Daemon> {
  if (config.readers.length + config.fieldDetectors.length === 0) {
    throw new NtagError(
      'BAD_REQUEST',
      'There is no device to serve. Pass --reader /dev/ttyUSB0 (or COM3, tcp://host:port, pcsc:), ' +
        '--reader sim: to try it without hardware, or --config FILE. "ntag2mqtt doctor" lists your ports.',
    );
  }
  const steps: (() => Promise<void>)[] = [];
  const undoAll = async () => {
    for (const undo of steps.reverse()) await undo();
  };
  const { bridge, ...urls } = await start(config, log, (undo) => steps.push(undo)).catch(
    async (error: unknown) => {
      await undoAll();
      throw error;
    },
  );
  log.info(
    { bridge: config.name, version, broker: redactUrl(urls.brokerUrl), dataDir: config.dataDir },
    'Started.',
  );

  let end: (reason?: NtagError) => void;
  const reason = new Promise<NtagError | undefined>((resolve) => (end = resolve));
  bridge.once('nameTaken', (error) => end(error));
  const stopped = reason.then(undoAll).then(() => log.info({}, 'Stopped.'));
  const ended = stopped.then(async () => {
    const error = await reason;
    if (error) throw error;
  });
  ended.catch(() => undefined); // A caller need not watch it.
  const stop = () => {
    end();
    return stopped;
  };
  return { ...urls, ended, stop };
}

async function start(
  config: Config,
  log: Log,
  onStop: OnStop,
): Promise<{ bridge: Bridge; brokerUrl: string; webUrl?: string }> {
  const { name, keys, originalityKeys, mqtt, homeAssistant } = config;
  for (const warning of secretWarnings(keys)) log.warn({}, warning);
  const directory = await DataDirectory.open(config.dataDir, clock, log);
  onStop(() => directory.close());
  const attempts = await AttemptLedger.open(directory.path, log);
  const tags = await openRegistry(config, directory, log);
  const context = { bridge: name, keys, originalityKeys, attempts, tags, clock, log };
  const devices = { ...(await createDevices(config, context)), tags };
  const topics = new Topics(mqtt.baseTopic);

  if (mqtt.url === undefined && homeAssistant.enabled) log.warn({}, EMBEDDED_BROKER_WARNING);
  const brokerUrl = mqtt.url ?? (await embedBroker(config, onStop));
  const bridge = new Bridge(
    { bridge: name, version, topics, devices, clock, log },
    {
      broker: { ...mqtt, url: brokerUrl },
      directory,
      ...config.outbox,
      keyNames: [...keys.keys()],
      homeAssistant,
    },
  );
  const publisher = new ListPublisher(tags, bridge.context);
  bridge.on('session', (session) => {
    publisher.attach(session);
    if (config.tags.from !== undefined) followList(tags, config.tags.from, topics, session);
  });
  if (config.metrics) {
    const { serveMetrics } = await import('./metrics.js');
    const endpoint = await serveMetrics(config.metrics, bridge, directory);
    onStop(() => endpoint.close());
    log.info({ url: `http://${endpoint.authority}/metrics` }, 'Serving metrics.');
  }
  if (config.health) {
    const endpoint = await (await import('./health.js')).serveHealth(config.health.port, bridge);
    onStop(() => endpoint.close());
  }
  onStop(() => bridge.stop(() => publisher.flushed()));
  await bridge.start();
  if (!config.web) return { bridge, brokerUrl };
  const { serveWeb } = await import('./web/server.js');
  const web = await serveWeb(config.web, { ...mqtt, url: brokerUrl, bridge: name }, log);
  onStop(() => web.close());
  return { bridge, brokerUrl, webUrl: `http://${web.authority}/` };
}

function openRegistry({ name, keys, tags }: Config, directory: DataDirectory, log: Log): Promise<Registry> {
  const verifyLink = async (url: string, keyName: string) => {
    const key = findKey(keys, keyName);
    // Loaded on first use, which keeps AES out of most daemons' memory.
    return (await import('../type4/signed-link.js')).verifySignedLink(url, key);
  };
  return Registry.open({ bridge: name, ...tags, verifyLink, directory, clock, log });
}

async function embedBroker({ listen, mqtt }: Config, onStop: OnStop): Promise<string> {
  const { startEmbeddedBroker } = await import('../mqtt/embedded-broker.js');
  const broker = await startEmbeddedBroker(listen, mqtt);
  onStop(() => broker.close());
  return broker.url;
}
