import { hasCode } from '../../base/errors.js';
import { silentLog } from '../../base/log.js';
import { startDaemon } from '../daemon.js';
import { serveWeb } from '../web/server.js';
import { type DemoOptions, loadDemoConfig } from './config.js';
import { connectionVariables } from './flows.js';
import { DEFAULT_PORT, loadNodeRed, startNodeRed } from './node-red.js';

/** How long what a user's flow has left running may keep the process alive after the stop. */
const LINGER_MS = 1000;

export async function runDemo(options: DemoOptions, stop: Promise<void>): Promise<void> {
  const { daemon: config, web, nodeRedPort, userDir, simulated } = await loadDemoConfig(options);
  const RED = loadNodeRed();
  const daemon = await onFreePort(config.listen.port === undefined, (anyPort) =>
    startDaemon({ ...config, listen: { ...config.listen, ...anyPort } }),
  );
  let page;
  try {
    const broker = { ...config.mqtt, url: daemon.brokerUrl, bridge: config.name };
    page = web && (await onFreePort(true, (anyPort) => serveWeb({ ...web, ...anyPort }, broker, silentLog)));
    Object.assign(process.env, connectionVariables(config, daemon.brokerUrl));
    const nodeRed = await onFreePort(nodeRedPort === undefined, (anyPort) =>
      startNodeRed(RED, userDir, anyPort?.port ?? nodeRedPort ?? DEFAULT_PORT),
    );
    console.log(`
  Open ${nodeRed.url}${nodeRed.note}
  and ${simulated ? 'click a simulated tag in the NFC sidebar to place it on the reader' : 'hold a tag to the reader'}.

  Web page     ${page ? `http://${page.authority}/${page.note}` : (daemon.webUrl ?? '')}
  MQTT broker  ${daemon.brokerUrl}${daemon.note}
  Bridge       ${config.name}
  Your flows   ${userDir}

  Ctrl-C stops the demo.
`);
    await Promise.race([stop, daemon.ended]).finally(() => nodeRed.stop());
  } finally {
    await page?.close();
    await daemon.stop();
    setTimeout(() => process.exit(), LINGER_MS).unref();
  }
}

/** Starts a server. If its port is taken, and is not one that the user named, it takes any free one. */
async function onFreePort<Server>(mayMove: boolean, start: (anyPort?: { port: 0 }) => Promise<Server>) {
  try {
    return { ...(await start()), note: '' };
  } catch (error) {
    if (!mayMove || !hasCode(error, 'BAD_REQUEST') || error.details.reason !== 'port-taken') throw error;
    return { ...(await start({ port: 0 })), note: '  (its usual port is taken)' };
  }
}
