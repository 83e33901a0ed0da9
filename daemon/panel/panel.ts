// The server's side of the views, for the sidebar and the web page alike. It uses only the public client.
import { EventEmitter, once } from 'node:events';
import { traitsOf } from '../api/ops.js';
import type { Result } from '../api/results.js';
import { validateCommand } from '../api/validate.js';
import { NtagError } from '../base/errors.js';
import { isObject } from '../base/json.js';
import type { BridgeEntry } from '../client/directory.js';
import { Monitor, type Source } from './monitor.js';
import type { Overview } from './protocol.js';

/** Proxies give up on a silent request, commonly after 30 or 60 s. */
const LONGEST_POLL_MS = 25_000;

export class Panel {
  readonly #monitors = new Set<Monitor>();
  readonly #events = new EventEmitter<{ change: [] }>().setMaxListeners(0);
  /** It starts from the time, so that a view which outlives a restart sees a change. */
  #version = Date.now();

  /** Shows a source. Call `update` whenever its client, connection or statuses have changed. */
  add(source: Source): { update: () => void; remove: () => void } {
    const monitor = new Monitor(source, () => this.#changed());
    this.#monitors.add(monitor);
    monitor.update();
    return {
      update: () => monitor.update(),
      remove: () => {
        this.#monitors.delete(monitor);
        this.#changed();
      },
    };
  }

  /** A long poll: if the caller has seen this version, it waits a while for the next. */
  async overview(seen: unknown, gone: AbortSignal): Promise<Overview> {
    if (seen === String(this.#version)) await this.#nextChange(gone);
    // Two connections may reach one daemon, and two daemons on different brokers may have one name.
    const daemons = new Set<string>();
    const isNew = ({ name, status }: BridgeEntry) => {
      const daemon = `${name}/${status.instance ?? ''}`;
      return !daemons.has(daemon) && Boolean(daemons.add(daemon));
    };
    const connections = [...this.#monitors].map((monitor) => monitor.describe(isNew));
    return { version: String(this.#version), connections };
  }

  /** Takes a `PanelRequest`. A command that still waits for a tag is cancelled when its sender has `gone`. */
  async send(request: unknown, gone: AbortSignal): Promise<Result> {
    const { connection, bridge, name, command } = objectOf(request);
    const monitor = [...this.#monitors].find(({ source }) => source.id === connection);
    const client = monitor?.source.client;
    if (!monitor || typeof bridge !== 'string' || !client?.directory.bridge(bridge)) {
      throw new NtagError('READER_OFFLINE', 'That bridge is no longer there.');
    }
    const kind = traitsOf(String(objectOf(command).op))?.device ?? 'reader';
    if (kind !== 'tags' && !client.directory.device({ bridge, kind, name: String(name) })) {
      throw new NtagError('READER_OFFLINE', 'That reader is no longer there.');
    }
    const options = { signal: gone };
    const { error, ...result }: Result = await (kind === 'tags'
      ? client.sendToList(bridge, validateCommand(kind, command), options)
      : client.send({ bridge, kind, name: String(name) }, validateCommand(kind, command), options));
    return { ...result, error: error && { ...error, message: monitor.reword(error.message) } };
  }

  #changed(): void {
    this.#version++;
    this.#events.emit('change');
  }

  async #nextChange(gone: AbortSignal): Promise<void> {
    const waiting = new AbortController();
    const giveUp = () => waiting.abort();
    const timer = setTimeout(giveUp, LONGEST_POLL_MS).unref();
    gone.addEventListener('abort', giveUp);
    await once(this.#events, 'change', { signal: waiting.signal }).catch(() => undefined);
    clearTimeout(timer);
  }
}

/**
 * Whether someone who may only look may send this request. With no key it spends no password attempt, and with no
 * time to wait it never meets the next tag.
 */
export function onlyLooks(request: unknown): boolean {
  const { op, uid, timeout, ...rest } = objectOf(objectOf(request).command);
  if (op === 'list' || op === 'history') return true;
  return (op === 'info' || op === 'read' || op === 'dump') && timeout === 0 && Object.keys(rest).length === 0;
}

function objectOf(value: unknown): Record<string, unknown> {
  return isObject(value) ? value : {};
}
