import { byteAt, sameBytes } from '../../base/bytes.js';
import type { Clock } from '../../base/clock.js';
import type { Abilities } from '../abilities.js';
import type { ChipLink } from '../pn53x/chip.js';
import { COMMAND, FROM_CHIP, NORMAL_MODE } from '../pn53x/commands.js';
import { DEFAULT_BAUD_RATE, type FrameChannel } from './channel.js';
import { checksum, NACK, SYNTAX_ERROR, WAKE_UP } from './frame.js';

/** Diagnose's communication line test, which the chip answers with the bytes that it was given. */
const ECHO = [COMMAND.diagnose, 0x00];
const NACKS = 3;
const REPEATS = 6;
/** How often a feature is tried before the chip is taken to lack it. */
const TRIALS = 3;
const SILENT_AFTER_MS = 2500;
/** What the quiet time allows for a card's answer. */
const USUAL_WORK_MS = 26;

const SILENT = 'The PN532 has stopped answering. Check its power and its wires.';
const RESTARTED = 'The PN532 has restarted. If that happens often, check its power.';

/** The bodies that could answer this command: its own kind of answer, or a refusal. */
export function answersTo(command: ArrayLike<number>, channel: FrameChannel): Uint8Array[] {
  const code = byteAt(command, 0) + 1;
  return channel.heard.bodies.filter(
    (body) => isRefusal(body) || (body[0] === FROM_CHIP && body[1] === code),
  );
}

export function isRefusal(body: Uint8Array): boolean {
  return body[0] === SYNTAX_ERROR;
}

/**
 * Commands and answers over a line that may drop, damage and delay bytes. Frames carry no sequence number,
 * so one rule keeps them paired: a command is sent only when nothing else is on its way. After anything
 * irregular, the chip is made to echo a fresh number, and all that was on its way has come before that echo.
 */
export class Transport implements ChipLink {
  readonly clock: Clock;
  /** What a NACK brings if the chip never got the present command. */
  #previous: Uint8Array = new Uint8Array();
  #markers = 0;
  #echoes = false;
  #guarded = false;
  /** The chip answered nothing before the wake-up, so it may have restarted. */
  #woken = false;
  #restoring = false;

  /** `restore` gives a chip its settings again. */
  constructor(
    private readonly channel: FrameChannel,
    private readonly restore: () => Promise<void>,
  ) {
    this.clock = channel.clock;
  }

  /** Clears the line, and finds out whether this chip echoes and takes guarded frames, as a genuine one does. */
  async start(abilities: Abilities): Promise<void> {
    const quietMs = await this.#clearLine();
    this.#woken = false;
    if (abilities.has('compat')) return;
    const works = async () => {
      for (let tries = 0; tries < TRIALS; tries++) if (await this.#sendMarker(quietMs, tries)) return true;
      return false;
    };
    this.#echoes = true;
    this.#echoes = await works();
    if (!this.#echoes) abilities.learn('noEcho');
    this.#guarded = true;
    this.#guarded = await works();
    if (this.#guarded) return;
    abilities.learn('strictPostamble');
    await this.#clearLine();
  }

  async call(command: ArrayLike<number>): Promise<Uint8Array> {
    for (let tries = 0; tries < REPEATS; tries++) {
      const answer = await this.callOnce(command);
      if (answer) return answer;
    }
    const name = Object.entries(COMMAND).find(([, code]) => code === command[0])?.[0] ?? 'a command';
    throw this.channel.fail(
      `The PN532 keeps garbling or refusing ${name}. Check its wires and its power, or add ?compat=1 to its URL.`,
    );
  }

  async callOnce(command: ArrayLike<number>, workMs = USUAL_WORK_MS): Promise<Uint8Array | undefined> {
    const { channel } = this;
    const answered = () => answersTo(command, channel).length > 0;
    this.#begin(command);
    if (await channel.listen(answered, channel.quietMs + workMs - USUAL_WORK_MS)) return this.#take(command);
    return this.#afterClearing(await this.#recover(command));
  }

  /** For a command that waits, such as a listing. It is aborted after `timeoutMs`, or by the signal. */
  async callWaiting(
    command: ArrayLike<number>,
    timeoutMs: number,
    signal: AbortSignal,
  ): Promise<Uint8Array | undefined> {
    const { channel } = this;
    const answered = () => answersTo(command, channel).length > 0;
    this.#begin(command);
    if (await channel.listen(() => channel.heard.acknowledged || answered())) {
      await channel.wait(() => answered() || channel.answering, timeoutMs, signal);
      if (channel.answering) await channel.listen(answered);
    }
    if (answered()) return this.#take(command);

    // No NACK here: if the chip is still waiting, that would bring the card of an earlier listing.
    await this.#clearLine();
    return this.#afterClearing(soundAnswer(answersTo(command, channel)));
  }

  #begin(command: ArrayLike<number>): void {
    this.channel.forget();
    this.channel.send(command, this.#guarded);
  }

  #take(command: ArrayLike<number>): Uint8Array | undefined {
    const [body] = answersTo(command, this.channel);
    if (body) this.#previous = body;
    return payloadOf(body);
  }

  async #afterClearing(body: Uint8Array | undefined): Promise<Uint8Array | undefined> {
    if (this.#woken && !this.#restoring) {
      [this.#woken, this.#restoring] = [false, true];
      await this.restore();
      this.#restoring = false;
    }
    return payloadOf(body);
  }

  /** Asks for the answer again. Undefined if there is no telling it from the answer before. */
  async #recover(command: ArrayLike<number>): Promise<Uint8Array | undefined> {
    const { channel } = this;
    const previous = this.#previous;
    const isPrevious = (body: Uint8Array) => sameBytes(body, previous);
    // The chip took the command and has had time to run it, so whatever it sends again is the new answer.
    const finished = channel.heard.acknowledged;
    const resent = () =>
      soundAnswer(answersTo(command, channel)) !== undefined ||
      (!finished && channel.heard.bodies.some(isPrevious));

    let nacks = 0;
    do {
      channel.write(NACK);
      nacks++;
    } while (!(await channel.listen(resent)) && channel.heard.anything && nacks < NACKS);
    const received = channel.heard.acknowledged;
    await this.#clearLine();

    const answers = answersTo(command, channel);
    // Each NACK brings at most one copy of the old answer. One more than that is the new one, and the same.
    const repeats = finished || (received && answers.filter(isPrevious).length > nacks);
    const fresh = soundAnswer(answers.filter((body) => !isPrevious(body) && !isRefusal(body)));
    return fresh ?? (repeats ? soundAnswer(answers.filter(isPrevious)) : undefined);
  }

  /** Aborts what the chip is doing, and waits until all that it sent has arrived. Gives the wait that sufficed. */
  async #clearLine(): Promise<number> {
    const deadline = this.clock.elapsed() + SILENT_AFTER_MS;
    const earlier = new Set(this.channel.heard.bodies);
    // Each wait is longer, so that a slow link gets its marker through in the end.
    for (let tries = 0, quietMs = this.channel.quietMs; this.clock.elapsed() < deadline; quietMs *= 1.2) {
      if (await this.#sendMarker(quietMs, tries++)) {
        const first = this.channel.heard.bodies.find((body) => !earlier.has(body) && !isRefusal(body));
        this.#woken ||= first?.[1] === COMMAND.samConfiguration + 1;
        return quietMs;
      }
      if (tries % 2 === 0) await this.#wake();
    }
    throw this.channel.fail(SILENT);
  }

  /** Where the chip knows no echo, its version serves: that answer cannot be taken for a tag's. */
  async #sendMarker(quietMs: number, earlierTries: number): Promise<boolean> {
    const number = ++this.#markers;
    const command = this.#echoes
      ? [...ECHO, number & 0xff, (number >> 8) & 0xff]
      : [COMMAND.getFirmwareVersion];
    const fits = (body: Uint8Array) =>
      !this.#echoes || sameBytes(body.subarray(2), Uint8Array.from(command.slice(1)));
    this.channel.abort(earlierTries === 0 ? 'usual' : 'patient');
    const answer = await this.#ask(command, quietMs, fits);
    this.#previous = answer ?? this.#previous;
    return answer !== undefined;
  }

  /** After a power cut the chip is asleep at its first speed, and the port has not noticed. */
  async #wake(): Promise<void> {
    const { channel } = this;
    const { baudRate } = channel;
    await channel.setBaudRate(DEFAULT_BAUD_RATE);
    channel.write(WAKE_UP);
    const answered = await this.#ask(NORMAL_MODE, channel.quietMs);
    if (answered && baudRate !== DEFAULT_BAUD_RATE) throw channel.fail(RESTARTED);
    await channel.setBaudRate(baudRate);
  }

  /** Keeps what was heard before, which may hold the answer that is being recovered. */
  async #ask(command: number[], quietMs: number, fits: (body: Uint8Array) => boolean = () => true) {
    const { channel } = this;
    const earlier = new Set(channel.heard.bodies);
    const answer = () =>
      answersTo(command, channel).find((body) => !earlier.has(body) && !isRefusal(body) && fits(body));
    channel.send(command, this.#guarded);
    await channel.listen(() => answer() !== undefined, quietMs);
    return answer();
  }
}

/**
 * Where frames follow one another, the next one's preamble can stand in for the postamble of a frame that
 * lost a 00. Such a frame has a checksum of 00, so those are believed only when two copies agree.
 */
function soundAnswer(bodies: Uint8Array[]): Uint8Array | undefined {
  return bodies.find(
    (body) => checksum(body) !== 0 || bodies.some((other) => other !== body && sameBytes(other, body)),
  );
}

function payloadOf(body: Uint8Array | undefined): Uint8Array | undefined {
  return body && !isRefusal(body) ? body.subarray(2) : undefined;
}
