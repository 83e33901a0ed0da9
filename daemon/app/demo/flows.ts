// The demo's first flows: every example, with its bridge pointed at the demo's own daemon.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Config } from '../../config/settings.js';

export interface FlowNode {
  id: string;
  type: string;
  [property: string]: unknown;
}

const VARIABLES = [
  'BROKER',
  'BRIDGE',
  'BASE_TOPIC',
  'USER',
  'PASSWORD',
  'CA',
  'CERT',
  'KEY',
  'VERIFY',
] as const;
type Variable = (typeof VARIABLES)[number];

const nameOf = (variable: Variable) => `NTAG2MQTT_DEMO_${variable}`;
const reference = (variable: Variable) => `\${${nameOf(variable)}}`;

/** The saved flows name only variables, so they hold no secret and follow the flags of each later start. */
export function connectionVariables({ name, mqtt }: Config, brokerUrl: string): Record<string, string> {
  const values: Record<Variable, string | Buffer | undefined> = {
    BROKER: brokerUrl,
    BRIDGE: name,
    BASE_TOPIC: mqtt.baseTopic,
    USER: mqtt.username,
    PASSWORD: mqtt.password,
    CA: mqtt.tls?.ca,
    CERT: mqtt.tls?.cert,
    KEY: mqtt.tls?.key,
    VERIFY: mqtt.tls?.rejectUnauthorized === false ? '' : 'true',
  };
  return Object.fromEntries(VARIABLES.map((variable) => [nameOf(variable), String(values[variable] ?? '')]));
}

const tls: FlowNode = {
  id: 'ntag-demo-tls',
  type: 'tls-config',
  name: 'Demo broker',
  cert: '',
  key: '',
  ca: '',
  verifyservercert: reference('VERIFY'),
  credentials: { cadata: reference('CA'), certdata: reference('CERT'), keydata: reference('KEY') },
};

const bridge: FlowNode = {
  id: 'ntag-demo-bridge',
  type: 'ntag-bridge',
  name: 'Demo',
  mode: 'remote',
  broker: reference('BROKER'),
  bridge: reference('BRIDGE'),
  baseTopic: reference('BASE_TOPIC'),
  tls: tls.id,
  credentials: { username: reference('USER'), password: reference('PASSWORD') },
};

/** Their links to Node-RED itself get the port that it has. */
export function demoFlows(examplesFolder: string, port: number): FlowNode[] {
  const nodes = readdirSync(examplesFolder)
    .filter((file) => file.endsWith('.json'))
    .sort()
    .map((file) => readFileSync(join(examplesFolder, file), 'utf8'))
    .flatMap((text) => JSON.parse(text.replace(/(127\.0\.0\.1|localhost):1880/g, `$1:${port}`)) as FlowNode[])
    .filter(({ type }) => type !== bridge.type)
    .map((node) => (node.bridge ? { ...node, bridge: bridge.id } : node));
  return [...nodes, bridge, tls];
}
