import type { Node, NodeAPI } from 'node-red';
import type { ClientOptions } from '../../daemon/client/client.js';
import type { TlsOptions } from '../../daemon/client/connection.js';
import { NtagError } from '../../daemon/base/errors.js';
import type { Credentials } from '../shared/controller.js';
import type { BridgeSettings } from './settings.js';

type TlsNode = Node & { valid?: boolean; addTLSOptions(options: TlsOptions): TlsOptions };

export function remoteOptions(
  RED: NodeAPI,
  settings: BridgeSettings,
  credentials: Credentials,
): ClientOptions {
  const url = settings.broker.trim();
  return {
    // As in Node-RED's MQTT nodes, a scheme in the address decides, and without one the TLS settings do.
    url: settings.tls && !url.includes('://') ? `mqtts://${url}` : url,
    tls: settings.tls ? tlsOptions(RED, settings.tls) : undefined,
    username: credentials.username,
    password: credentials.password,
    baseTopic: settings.baseTopic.trim(),
    bridge: settings.bridge.trim(),
    shareGroup: settings.shareGroup.trim(),
  };
}

function tlsOptions(RED: NodeAPI, id: string): TlsOptions {
  const node = RED.nodes.getNode(id) as TlsNode | null;
  if (node?.valid) return node.addTLSOptions({});
  throw new NtagError('BAD_REQUEST', 'The TLS settings are not deployed, or their files cannot be read.');
}
