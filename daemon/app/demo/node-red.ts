// Node-RED runs inside the demo's process, so that however the demo ends, nothing is left behind.
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { NodeRedApp } from 'node-red';
import { messageOf, NtagError } from '../../base/errors.js';
import { GuardedServer } from '../../base/http-server.js';
import { listen } from '../../base/listen.js';
import { demoFlows } from './flows.js';
import { flowFileIn, HOST, nodeRedSettings, packageRoot, SIDEBAR_LAYOUT } from './settings.js';

export const DEFAULT_PORT = 1880;

export interface RunningNodeRed {
  url: string;
  stop(): Promise<void>;
}

/** An Express app, which passes on what it has no route for. */
type Handler = (request: IncomingMessage, response: ServerResponse, next?: () => void) => void;

export function loadNodeRed(): NodeRedApp {
  const require = createRequire(import.meta.url);
  try {
    require.resolve('node-red');
  } catch {
    throw new NtagError(
      'UNSUPPORTED',
      'The demo needs Node-RED, which is not installed. Install it beside ntag2mqtt with "npm install node-red@4" ' +
        '(add -g if ntag2mqtt is global), or use "ntag2mqtt run", which needs none.',
    );
  }
  return require('node-red') as NodeRedApp;
}

export async function startNodeRed(RED: NodeRedApp, userDir: string, port: number): Promise<RunningNodeRed> {
  const server = new GuardedServer();
  const words = { what: 'Node-RED', fix: 'Give another --node-red-port, or 0 for any free one.' };
  const listening = await listen(server, { host: HOST, port }, words);
  const url = `http://${listening.authority}/`;

  try {
    const isFirstStart = !existsSync(flowFileIn(userDir));
    RED.init(server, nodeRedSettings(userDir, Number(new URL(url).port)));
    const [editor, flows] = [RED.httpAdmin, RED.httpNode] as unknown as [Handler, Handler];
    server.on('request', (request, response) => {
      // In a frame of another site, a click could be stolen.
      response.setHeader('X-Frame-Options', 'SAMEORIGIN');
      editor(request, response, () => flows(request, response));
    });
    await Promise.all([RED.start(), isFirstStart && once(RED.events, 'flows:started')]);
    await reportBrokenNodes(RED);
    if (isFirstStart) await furnish(RED, Number(new URL(url).port));
  } catch (error) {
    await listening.close();
    throw error;
  }
  return { url, stop: () => RED.stop().finally(() => listening.close()) };
}

/** Deploys the examples and puts the NFC sidebar first, which opens it. From then on both are the user's. */
async function furnish(RED: NodeRedApp, port: number): Promise<void> {
  await RED.runtime.settings.updateUserSettings({ settings: { editor: { sidebar: SIDEBAR_LAYOUT } } });
  const flows = { flows: demoFlows(join(packageRoot, 'examples'), port), credentials: undefined as never };
  await RED.runtime.flows.setFlows({ flows });
}

/** One node that does not load stops all flows, and Node-RED's reason is among the start-up notes that we hide. */
async function reportBrokenNodes(RED: NodeRedApp): Promise<void> {
  for (const { id, err } of (await RED.runtime.nodes.getNodeList({})) as { id: string; err?: unknown }[]) {
    if (err) RED.log.error(`${id} did not load: ${messageOf(err)}`);
  }
}
