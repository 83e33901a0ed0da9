import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { freePort, scratchFolder } from './scratch.js';
import { until } from './wait.js';

const PROGRAMS = join(process.env.NTAG2MQTT_RABBITMQ ?? '/opt/ntag2mqtt-ci/rabbitmq', 'bin');
export const RABBITMQ = join(PROGRAMS, 'rabbitmq-server');

/**
 * A real RabbitMQ with its MQTT plugin, on free ports of the loopback interface. `users` gives each user's topic
 * permissions, `{read, write}`, as RabbitMQ wants them: patterns with dots for slashes. The password is the name.
 * It takes many seconds to start, so share it. Use with `needsPrograms(RABBITMQ)`.
 */
export async function startRabbitMq(users) {
  const folder = scratchFolder();
  const file = (name, text) => (writeFileSync(join(folder.path, name), text), join(folder.path, name));
  const [port, epmdPort, nodePort] = [await freePort(), await freePort(), await freePort()];
  const each = (entry) => Object.entries(users).map(([user, rights]) => entry(user, rights));
  const definitions = {
    vhosts: [{ name: '/' }],
    users: each((name) => ({ name, password: name, tags: [] })),
    permissions: each((user) => ({ user, vhost: '/', configure: '.*', read: '.*', write: '.*' })),
    topic_permissions: each((user, rights) => ({ user, vhost: '/', exchange: 'amq.topic', ...rights })),
  };
  const config = [
    'listeners.tcp = none',
    `mqtt.listeners.tcp.1 = 127.0.0.1:${port}`,
    'distribution.listener.interface = 127.0.0.1',
    'definitions.import_backend = local_filesystem',
    `definitions.local.path = ${file('definitions.json', JSON.stringify(definitions))}`,
  ];
  const env = {
    PATH: PROGRAMS + delimiter + process.env.PATH,
    HOME: folder.path,
    LANG: 'C.UTF-8',
    ERL_EPMD_ADDRESS: '127.0.0.1',
    ERL_EPMD_PORT: epmdPort,
    // One scheduler that sleeps when idle is enough, and leaves the processor to the tests.
    ERL_AFLAGS: '+S 1 +sbwt none +sbwtdcpu none +sbwtdio none -kernel inet_dist_use_interface {127,0,0,1}',
    RABBITMQ_NODENAME: 'test@localhost',
    RABBITMQ_DIST_PORT: nodePort,
    RABBITMQ_CONFIG_FILE: file('rabbitmq.conf', `${config.join('\n')}\n`),
    RABBITMQ_ENABLED_PLUGINS_FILE: file('plugins', '[rabbitmq_mqtt].'),
    RABBITMQ_MNESIA_BASE: join(folder.path, 'data'),
    RABBITMQ_LOG_BASE: folder.path,
    RABBITMQ_LOGS: '-',
  };
  // Started here, since Erlang would leave one of its own behind.
  const epmd = spawn(join(PROGRAMS, 'epmd'), { env, stdio: 'ignore' });
  const server = spawn(RABBITMQ, {
    env,
    cwd: folder.path,
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let log = '';
  for (const stream of [server.stdout, server.stderr]) stream.on('data', (text) => (log += text));

  async function stop() {
    // The script's whole process group, which holds the Erlang machine.
    if (server.exitCode === null)
      await Promise.all([once(server, 'close'), process.kill(-server.pid, 'SIGKILL')]);
    if (epmd.kill('SIGKILL')) await once(epmd, 'close');
    folder.stop();
  }

  const started = () => log.includes('Server startup complete');
  await until(() => started() || server.exitCode !== null, 'RabbitMQ', 240_000).catch(() => undefined);
  if (!started()) {
    await stop();
    throw new Error(`RabbitMQ did not start:\n${log}`);
  }
  return { port, url: `mqtt://127.0.0.1:${port}`, log: () => log, stop };
}
