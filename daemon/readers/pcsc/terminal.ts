import { fork, type ChildProcess } from 'node:child_process';
import { toHex } from '../../base/bytes.js';
import type { Clock } from '../../base/clock.js';
import type { Trace } from '../trace.js';
import { Waiter } from '../waiter.js';
import { traceApdu } from './apdus.js';
import type { CardReply, Report, Request } from './messages.js';
import {
  findMissingPart,
  LIBRARY_NOT_BUILT,
  NO_SERVICE,
  noSuchReader,
  serviceFailed,
  STUCK,
} from './errors.js';

/** Node itself needs seconds to start on a small Raspberry Pi. */
const START_MS = 20_000;
const SERVICE_MS = 2500;
const FIND_READER_MS = 2000;
/** PC/SC has no time-out of its own for a mute card. */
const ANSWER_MS = 3000;

/** An APDU's response. */
export interface Response {
  /** With its status word. */
  bytes: Uint8Array;
  data: Uint8Array;
  /** It ended in 90 00. */
  ok: boolean;
}

/** One PC/SC reader, through a child process of its own. Once it has failed, make a new one. */
export class Terminal extends Waiter {
  name = '';
  /** Of the card that the service believes to be there. */
  atr: Uint8Array | undefined;
  /** The status word or the service's error, for the last APDU that failed. */
  lastError: string | undefined;
  readonly #reported = new Set<Report['type']>();
  readonly #answers: CardReply[] = [];
  #others: string[] = [];
  #child: ChildProcess | undefined;
  #exited = Promise.resolve();
  #turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly wanted: string,
    clock: Clock,
    private readonly trace?: Trace,
  ) {
    super(clock);
  }

  async open(): Promise<void> {
    const missing = await findMissingPart();
    if (missing !== undefined || this.failure) throw this.fail(missing ?? '');
    this.#spawn();
    const reports = (type: Report['type'], timeoutMs: number) =>
      this.wait(() => this.#reported.has(type), timeoutMs);
    if (!(await reports('loaded', START_MS))) throw this.fail('The PC/SC process did not start in time.');
    if (!(await reports('connected', SERVICE_MS))) throw this.fail(NO_SERVICE);
    if (!(await reports('reader', FIND_READER_MS))) throw this.fail(noSuchReader(this.wanted, this.#others));
  }

  close(): Promise<void> {
    this.fail('The reader was closed.');
    this.#child?.kill('SIGKILL');
    return this.#exited;
  }

  /** Undefined if the card was lost, before or during the command. */
  async transmit(command: ArrayLike<number>): Promise<Response | undefined> {
    const apdu = Uint8Array.from(command);
    const traceResponse = this.trace && traceApdu(this.trace, apdu);
    const { bytes, error = 'no card' } = await this.ask({ op: 'transmit', apdu });
    if (!bytes) {
      this.lastError = `PC/SC: ${error}`;
      this.trace?.note({ direction: 'received', error }, 'APDU failed');
      return undefined;
    }
    traceResponse?.(bytes);
    const statusWord = toHex(bytes.subarray(-2));
    if (statusWord !== '9000') this.lastError = `PC/SC status word ${statusWord}`;
    return { bytes, data: bytes.slice(0, -2), ok: statusWord === '9000' };
  }

  /** The last resort, since the tag then counts another tap. False if the card is gone. */
  async resetCard(): Promise<boolean> {
    this.trace?.note({}, 'Card reset');
    return (await this.ask({ op: 'reset' })).bytes !== undefined;
  }

  async ping(): Promise<void> {
    await this.ask({ op: 'ping' });
  }

  /** In turn, because closing may cut in on the owner's call. */
  protected ask(request: Request): Promise<CardReply> {
    const answer = this.#turn.then(async () => {
      if (this.failure) throw this.failure;
      this.#child?.send(request);
      if (!(await this.wait(() => this.#answers.length > 0, ANSWER_MS))) throw this.fail(STUCK);
      return this.#answers.shift() ?? {};
    });
    this.#turn = answer.catch(() => undefined);
    return answer;
  }

  #spawn(): void {
    // Nothing is written to its standard input: it only shows the child, by closing, that we have gone.
    const child = fork(new URL('./child/main.js', import.meta.url), [this.wanted], {
      execArgv: [],
      serialization: 'advanced',
      stdio: ['pipe', 'ignore', 'ignore', 'ipc'],
    });
    this.#child = child;
    this.#exited = new Promise((resolve) => child.once('close', () => resolve()));
    child.on('message', (report: Report) => this.#hear(report));
    child.on('error', ({ message }) => this.fail(`The PC/SC process failed: ${message}.`));
    child.on('exit', (code, signal) => this.fail(`The PC/SC process ended (${signal ?? code ?? 0}).`));
  }

  #hear(report: Report): void {
    this.#reported.add(report.type);
    if (report.type === 'others') this.#others = report.names;
    if (report.type === 'done') this.#answers.push(report);
    if (report.type === 'reader') {
      ({ name: this.name, atr: this.atr } = report);
      this.trace?.note({ atr: report.atr ? toHex(report.atr) : null }, 'Card status');
    }
    if (report.type === 'failed') {
      const reasons = {
        library: LIBRARY_NOT_BUILT,
        service: serviceFailed(report.detail),
        unplugged: `${this.name || 'The PC/SC reader'} was unplugged, or the PC/SC service has stopped.`,
      };
      this.fail(reasons[report.cause]);
    }
    this.changed();
  }
}
