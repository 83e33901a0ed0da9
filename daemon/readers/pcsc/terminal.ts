import { fork, type ChildProcess } from 'node:child_process';
import type { Clock } from '../../base/clock.js';
import { Changes } from '../changes.js';
import type { Report, Request } from './messages.js';
import {
  findMissingPart,
  LIBRARY_NOT_BUILT,
  NO_SERVICE,
  noSuchReader,
  serviceFailed,
  STUCK,
} from './troubles.js';

/** Node itself needs seconds to start on a small Raspberry Pi. */
const START_MS = 20_000;
const SERVICE_MS = 2500;
const FIND_READER_MS = 2000;
/** PC/SC has no time-out of its own for a mute card. */
const ANSWER_MS = 3000;

/** An APDU's response. */
export interface Response {
  data: Uint8Array;
  /** It ended in 90 00. */
  ok: boolean;
}

/** One PC/SC reader, through a child process of its own. Once it has failed, make a new one. */
export class Terminal extends Changes {
  name = '';
  /** Of the card that the service believes to be there. */
  atr: Uint8Array | undefined;
  readonly #wanted: string;
  readonly #reported = new Set<Report['type']>();
  readonly #answers: (Uint8Array | undefined)[] = [];
  #others: string[] = [];
  #child: ChildProcess | undefined;
  #exited = Promise.resolve();
  #turn: Promise<unknown> = Promise.resolve();

  constructor(wanted: string, clock: Clock) {
    super(clock);
    this.#wanted = wanted;
  }

  async open(): Promise<void> {
    const missing = await findMissingPart();
    if (missing !== undefined || this.failure) throw this.fail(missing ?? '');
    this.#spawn();
    const reports = (type: Report['type'], ms: number) => this.wait(() => this.#reported.has(type), ms);
    if (!(await reports('loaded', START_MS))) throw this.fail('The PC/SC process did not start in time.');
    if (!(await reports('connected', SERVICE_MS))) throw this.fail(NO_SERVICE);
    if (!(await reports('reader', FIND_READER_MS))) throw this.fail(noSuchReader(this.#wanted, this.#others));
  }

  close(): Promise<void> {
    this.fail('The reader was closed.');
    this.#child?.kill('SIGKILL');
    return this.#exited;
  }

  /** Undefined if the card was lost, before or during the command. */
  async transmit(apdu: ArrayLike<number>): Promise<Response | undefined> {
    const bytes = await this.#ask({ op: 'transmit', apdu: Uint8Array.from(apdu) });
    return bytes && { data: bytes.slice(0, -2), ok: bytes.at(-2) === 0x90 && bytes.at(-1) === 0x00 };
  }

  /** The last resort, since the tag then counts another tap. False if the card is gone. */
  async resetCard(): Promise<boolean> {
    return (await this.#ask({ op: 'reset' })) !== undefined;
  }

  async ping(): Promise<void> {
    await this.#ask({ op: 'ping' });
  }

  /** In turn, because closing may cut in on the owner's call. */
  #ask(request: Request): Promise<Uint8Array | undefined> {
    const answer = this.#turn.then(async () => {
      if (this.failure) throw this.failure;
      this.#child?.send(request);
      if (!(await this.wait(() => this.#answers.length > 0, ANSWER_MS))) throw this.fail(STUCK);
      return this.#answers.shift();
    });
    this.#turn = answer.catch(() => undefined);
    return answer;
  }

  #spawn(): void {
    // Nothing is written to its standard input: it only shows the child, by closing, that we have gone.
    const child = fork(new URL('./child/main.js', import.meta.url), [this.#wanted], {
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
    if (report.type === 'done') this.#answers.push(report.bytes);
    if (report.type === 'reader') ({ name: this.name, atr: this.atr } = report);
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
