import { hasCode } from '../../base/errors.js';
import type { Config } from '../../config/settings.js';
import { startDaemon } from '../daemon.js';
import { type DemoConfig, type DemoOptions, loadDemoConfig } from './config.js';
import { connectionVariables } from './flows.js';
import { DEFAULT_PORT } from './listen.js';
import { loadNodeRed, type RunningNodeRed, startNodeRed } from './node-red.js';

/** How long what a user's flow has left running may keep the process alive after the stop. */
const LINGER = 1000;

export async function runDemo(options: DemoOptions, stop: Promise<void>): Promise<void> {
  const config = await loadDemoConfig(options);
  const RED = loadNodeRed();
  const daemon = await startOnFreePort(config.daemon);
  try {
    Object.assign(process.env, connectionVariables(config.daemon, daemon.brokerUrl));
    const nodeRed = await startNodeRed(RED, config.userDir, config.nodeRedPort);
    console.log(welcome(config, nodeRed, daemon));
    await Promise.race([stop, daemon.ended]).finally(() => nodeRed.stop());
  } finally {
    await daemon.stop();
    setTimeout(() => process.exit(), LINGER).unref();
  }
}

async function startOnFreePort(config: Config) {
  try {
    return { ...(await startDaemon(config)), moved: false };
  } catch (error) {
    const taken = hasCode(error, 'BAD_REQUEST') && error.details.reason === 'port-taken';
    if (!taken || config.listen.port !== undefined) throw error;
    return { ...(await startDaemon({ ...config, listen: { ...config.listen, port: 0 } })), moved: true };
  }
}

function welcome(
  config: DemoConfig,
  nodeRed: RunningNodeRed,
  daemon: { brokerUrl: string; moved: boolean },
): string {
  const note = (moved: boolean) => (moved ? '  (its usual port is taken)' : '');
  const nodeRedMoved = config.nodeRedPort === undefined && nodeRed.port !== DEFAULT_PORT;
  const firstStep = config.simulated
    ? 'click a simulated tag in the NFC sidebar to place it on the reader'
    : 'hold a tag to the reader';
  return `
  Open ${nodeRed.url}${note(nodeRedMoved)}
  and ${firstStep}.

  MQTT broker  ${daemon.brokerUrl}${note(daemon.moved)}
  Bridge       ${config.daemon.name}
  Your flows   ${config.userDir}

  Ctrl-C stops the demo.
`;
}
