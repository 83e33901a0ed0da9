// The Prometheus endpoint. Only a daemon that has it switched on loads this module.
import { collectDefaultMetrics, Counter, Gauge, Registry } from 'prom-client';
import type { DataDirectory } from '../store/data-directory.js';
import type { Bridge } from '../mqtt/bridge.js';
import { allDevices } from '../mqtt/context.js';
import { GuardedServer } from '../base/http-server.js';
import { listen, type Listening } from '../base/listen.js';

export function serveMetrics(
  address: { host: string; port: number },
  bridge: Bridge,
  directory: DataDirectory,
): Promise<Listening> {
  const registry = new Registry();
  registry.setDefaultLabels({ bridge: bridge.context.bridge });
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 200 });
  addCounters(registry, bridge);
  addGauges(registry, bridge, directory);

  const server = new GuardedServer().on('request', (request, response) => {
    if (request.url?.split('?')[0] !== '/metrics') {
      response.writeHead(404, { 'Content-Type': 'text/plain' }).end('The metrics are at /metrics.\n');
      return;
    }
    registry.metrics().then(
      (text) => response.writeHead(200, { 'Content-Type': registry.contentType }).end(text),
      () => response.writeHead(500).end(),
    );
  });
  return listen(server, address, { what: 'The metrics endpoint', fix: 'Choose another --metrics-port.' });
}

function addCounters(registry: Registry, { context, commands, outbox }: Bridge): void {
  const counter = (name: string, help: string, labelNames: string[] = []) =>
    new Counter({ name: `ntag2mqtt_${name}_total`, help, labelNames, registers: [registry] });

  const events = counter('events', 'Events of readers and field detectors.', ['kind', 'device', 'event']);
  for (const { address, device } of allDevices(context)) {
    device.on('event', ({ event }) => events.inc({ kind: address.kind, device: address.name, event }));
  }
  const results = counter('commands', 'Commands that reached a device.', ['kind', 'device', 'op', 'outcome']);
  commands.on('result', ({ kind, name }, { op, error }) => {
    results.inc({ kind, device: name ?? '', op: op ?? '', outcome: error?.code ?? 'ok' });
  });
  const refused = counter('bad_commands', 'Commands refused before they reached a device.');
  commands.on('refused', () => refused.inc());
  const dropped = counter('dropped_events', 'Events that a full outbox gave up.');
  outbox.on('dropped', () => dropped.inc());
}

function addGauges(registry: Registry, bridge: Bridge, directory: DataDirectory): void {
  const gauge = (name: string, help: string, collect: (gauge: Gauge) => void, labelNames: string[] = []) =>
    new Gauge({
      name: `ntag2mqtt_${name}`,
      help,
      labelNames,
      registers: [registry],
      collect() {
        collect(this);
      },
    });

  gauge('broker_connected', '1 while the broker is in use.', (it) => it.set(Number(bridge.connected)));
  gauge('outbox_events', 'Events that wait for the broker.', (it) => it.set(bridge.outbox.size));
  gauge('storage_ok', '1 while the data directory can be written.', (it) => it.set(Number(!directory.error)));
  const setOnline = (online: Gauge) => {
    for (const { address, device } of allDevices(bridge.context)) {
      online.set({ kind: address.kind, device: address.name }, Number(device.status.state === 'online'));
    }
  };
  gauge('device_online', '1 while the device answers.', setOnline, ['kind', 'device']);
}
