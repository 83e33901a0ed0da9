// The user's own broker, as the bridge's settings give it.
import type { Node, NodeAPI } from 'node-red';
import type { ClientOptions } from '../../daemon/client/client.js';
import type { TlsOptions } from '../../daemon/client/connection.js';
import { NtagError } from '../../daemon/base/errors.js';
import type { Credentials } from '../shared/controller.js';
import type { BridgeSettings } from './settings.js';

type TlsNode = Node & { valid?: boolean; addTLSOptions(options: TlsOptions): TlsOptions };

export function brokerOptions(
  RED: NodeAPI,
  settings: BridgeSettings,
  credentials: Credentials,
): ClientOptions {
  const url = settings.broker.trim();
  return {
    // As in Node-RED's MQTT nodes, a scheme in the address decides, and without one the TLS settings do.
    url: settings.tls && !url.includes('://') ? `mqtts://${url}` : url,
    tls: settings.tls ? tlsOptions(RED, settings.tls) : undefined,
    username: credentials.username || undefined,
    password: credentials.password || undefined,
    baseTopic: settings.baseTopic.trim() || undefined,
    clientId: settings.clientId.trim() || undefined,
  };
}

export function remoteOptions(
  RED: NodeAPI,
  settings: BridgeSettings,
  credentials: Credentials,
): ClientOptions {
  const { bridge, shareGroup, persistent, clientId } = settings;
  if (persistent && !clientId.trim()) {
    throw new NtagError(
      'BAD_REQUEST',
      'To keep taps while Node-RED is down, the bridge needs a "Client id".',
    );
  }
  return {
    ...brokerOptions(RED, settings, credentials),
    bridge: bridge.trim(),
    shareGroup: shareGroup.trim(),
    persistent,
  };
}

/** The CA and client certificate, and also the server name and the ALPN protocol. */
function tlsOptions(RED: NodeAPI, id: string): TlsOptions {
  const node = RED.nodes.getNode(id) as TlsNode | null;
  if (node?.valid) return node.addTLSOptions({});
  throw new NtagError('BAD_REQUEST', 'The TLS settings are not deployed, or their files cannot be read.');
}
