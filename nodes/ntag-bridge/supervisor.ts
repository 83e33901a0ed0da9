import { type ChildProcess, fork } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { ClientOptions } from '../../daemon/client/client.js';
import type { ConfigFile } from '../../daemon/api/config.js';
import { NtagError } from '../../daemon/base/errors.js';
import { pause, systemClock } from '../../daemon/base/clock.js';
import { fieldsOf } from '../../daemon/base/json.js';
import type { Launch } from './local-config.js';

const PROGRAM = fileURLToPath(new URL('../../daemon/cli/main.js', import.meta.url));
const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 30_000;
/** A daemon that ran this long was healthy, so the next retry is quick again. */
const HEALTHY_RUN_MS = 10_000;
/** Node-RED gives a node 15 s to close. */
const STOP_TIMEOUT_MS = 8000;
const MAX_REASON_LENGTH = 2000;

interface SupervisorEvents {
  up: [connection: ClientOptions];
  down: [reason: NtagError];
  warning: [text: string];
}

/** Keeps one daemon running as a child process. The child stops by itself if this process dies. */
export class Supervisor extends EventEmitter<SupervisorEvents> {
  /** How to reach the daemon, while it is up. */
  connection: ClientOptions | undefined;
  /** Why it last ended, until it is up again. */
  problem: NtagError | undefined;
  readonly #stopping = new AbortController();
  readonly #running: Promise<void>;
  #child: ChildProcess | undefined;

  /** It starts once `portsFree` resolves. */
  constructor(
    private readonly launch: Launch,
    portsFree: Promise<unknown>,
  ) {
    super();
    this.setMaxListeners(0);
    this.#running = portsFree.then(() => this.#keepRunning());
  }

  /** Resolves when the child has gone, and its ports with it. */
  async stop(): Promise<void> {
    this.#stopping.abort();
    // Closing the channel asks for a clean stop on every system; on Windows a signal would cut a write short.
    if (this.#child?.connected) this.#child.disconnect();
    const timer = setTimeout(() => this.#child?.kill('SIGKILL'), STOP_TIMEOUT_MS);
    await this.#running;
    clearTimeout(timer);
  }

  async #keepRunning(): Promise<void> {
    const stopped = () => this.#stopping.signal.aborted;
    for (let retryMs = FIRST_RETRY_MS; !stopped(); retryMs = Math.min(retryMs * 2, LONGEST_RETRY_MS)) {
      const started = systemClock.elapsed();
      const reason = await this.#runOnce().catch((error: unknown) => NtagError.from(error).message);
      this.connection = undefined;
      if (stopped()) return;
      if (systemClock.elapsed() - started > HEALTHY_RUN_MS) retryMs = FIRST_RETRY_MS;
      this.problem = new NtagError('READER_OFFLINE', reason);
      this.emit('down', this.problem);
      await pause(systemClock, retryMs, this.#stopping.signal);
    }
  }

  /** Resolves with the reason why the daemon ended. */
  async #runOnce(): Promise<string> {
    const login = { username: 'node-red', password: randomBytes(24).toString('hex') };
    const { config, env } = this.launch;
    const embedded = { mqtt: login, listen: { host: '127.0.0.1', port: 0 } };
    const child = (this.#child = forkDaemon(config.mqtt ? config : { ...config, ...embedded }, env));
    let exitReason = '';
    const lines = child.stderr && createInterface(child.stderr);
    lines?.on('line', (line) => {
      const { text, fatal } = readLogLine(line);
      if (fatal) exitReason = `${exitReason} ${text}`.trim().slice(0, MAX_REASON_LENGTH);
      else if (text) this.emit('warning', text);
    });
    child.on('message', ({ ready }: { ready?: { brokerUrl: string; bridge: string } }) => {
      if (!ready || this.#stopping.signal.aborted) return;
      this.connection = { url: ready.brokerUrl, bridge: ready.bridge, ...(!config.mqtt && login) };
      this.problem = undefined;
      exitReason = '';
      this.emit('up', this.connection);
    });

    const [ending] = await Promise.all([
      new Promise<string>((resolve) => {
        child.on('error', (error) => resolve(error.message));
        child.on('exit', (code, signal) => resolve(signal ?? `exit status ${String(code)}`));
      }),
      new Promise((resolve) => (lines ? lines.on('close', resolve) : resolve(undefined))),
    ]);
    return exitReason || `The daemon ended (${ending}), and is being restarted.`;
  }
}

function forkDaemon(config: ConfigFile, env: Launch['env']): ChildProcess {
  // Settings meant for another daemon on this machine would beat ours.
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('NTAG2MQTT_'));
  const whole: ConfigFile = { ...config, log: { level: 'warn', format: 'json' } };
  return fork(PROGRAM, ['run'], {
    env: { ...Object.fromEntries(inherited), ...env, NTAG2MQTT_CONFIG_JSON: JSON.stringify(whole) },
    // Node-RED's own flags, such as --inspect, are not for the daemon.
    execArgv: [],
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
  });
}

/** A line of the daemon's stderr. Its log is JSON; anything else is the reason why it exits. */
function readLogLine(line: string): { text: string; fatal: boolean } {
  const { msg, reason, error } = fieldsOf(line);
  if (typeof msg !== 'string')
    return { text: line.replace(/^ntag2mqtt: /, '').trim(), fatal: line.trim() !== '' };
  return { text: [msg, reason ?? error].filter((part) => typeof part === 'string').join(': '), fatal: false };
}
