import { byteAt, concatBytes, sameBytes } from '../../base/bytes.js';
import type { ChipLink } from '../pn53x/chip.js';
import { ACK, checksum, encodeFrame, FROM_CHIP, NACK, SYNTAX_ERROR } from './frame.js';
import type { Line } from './line.js';

const ECHO = [0x00, 0x00];
const NACKS = 3;
const REPEATS = 6;
const SILENT_AFTER_MS = 2500;

const SILENT = 'The PN532 has stopped answering. Check its power and its wires.';

/** The bodies that could answer this command: its own kind of answer, or a refusal. */
export function answersTo(command: ArrayLike<number>, line: Line): Uint8Array[] {
  const code = byteAt(command, 0) + 1;
  return line.heard.bodies.filter((body) => isRefusal(body) || (body[0] === FROM_CHIP && body[1] === code));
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
  readonly #line: Line;
  /** What a NACK brings if the chip never got the present command. */
  #previous: Uint8Array = new Uint8Array();
  #echoes = 0;
  #guarded = false;
  #refusesEcho = false;

  constructor(line: Line) {
    this.#line = line;
  }

  /** Clears the line, and learns whether this chip takes guarded frames, as its manual says it does. */
  async start(): Promise<void> {
    await this.#clearLine({ acceptRefusal: true });
    this.#refusesEcho = isRefusal(this.#previous);
    this.#guarded = true;
    for (let tries = 0; tries < 4; tries++) {
      this.#line.begin(ACK);
      if (await this.#echo(this.#line.quietMs, this.#refusesEcho)) return;
    }
    this.#guarded = false;
    await this.#clearLine();
  }

  async call(command: ArrayLike<number>): Promise<Uint8Array> {
    for (let tries = 0; tries < REPEATS; tries++) {
      const answer = await this.callOnce(command);
      if (answer) return answer;
    }
    throw this.#line.fail('The PN532 keeps garbling or refusing commands. Check its wires and its power.');
  }

  async callOnce(command: ArrayLike<number>): Promise<Uint8Array | undefined> {
    this.#begin(command);
    const answered = await this.#line.listen(() => answersTo(command, this.#line).length > 0);
    return payloadOf(answered ? this.#take(command) : await this.#recover(command));
  }

  /** For a command that waits, such as a listing. It is aborted after `ms`, or by the signal. */
  async callWaiting(
    command: ArrayLike<number>,
    ms: number,
    signal: AbortSignal,
  ): Promise<Uint8Array | undefined> {
    const line = this.#line;
    const answered = () => answersTo(command, line).length > 0;
    this.#begin(command);
    if (await line.listen(() => line.heard.acknowledged || answered())) {
      await line.wait(() => answered() || line.stirred, ms, signal);
      if (line.stirred) await line.listen(answered);
    }
    if (answered()) return payloadOf(this.#take(command));

    // No NACK here: if the chip is still waiting, that would bring the card of an earlier listing.
    await this.#clearLine();
    return payloadOf(soundAnswer(answersTo(command, line)));
  }

  #begin(command: ArrayLike<number>): void {
    this.#line.begin(encodeFrame(command, { guarded: this.#guarded }));
  }

  #take(command: ArrayLike<number>): Uint8Array | undefined {
    const [body] = answersTo(command, this.#line);
    if (body) this.#previous = body;
    return body;
  }

  /** Asks for the answer again. Undefined if there is no telling it from the answer before. */
  async #recover(command: ArrayLike<number>): Promise<Uint8Array | undefined> {
    const line = this.#line;
    const previous = this.#previous;
    const isPrevious = (body: Uint8Array) => sameBytes(body, previous);
    // The chip took the command and has had time to run it, so whatever it sends again is the new answer.
    const finished = line.heard.acknowledged;
    const resent = () =>
      soundAnswer(answersTo(command, line)) !== undefined ||
      (!finished && line.heard.bodies.some(isPrevious));

    let nacks = 0;
    while (nacks < NACKS) {
      line.write(NACK);
      nacks++;
      if (await line.listen(resent)) break;
    }
    const received = line.heard.acknowledged;
    await this.#clearLine();

    const answers = answersTo(command, line);
    // Each NACK brings at most one copy of the old answer. One more than that is the new one, and the same.
    const repeats = finished || (received && answers.filter(isPrevious).length > nacks);
    const fresh = soundAnswer(answers.filter((body) => !isPrevious(body) && !isRefusal(body)));
    return fresh ?? (repeats ? soundAnswer(answers.filter(isPrevious)) : undefined);
  }

  /** Aborts what the chip is doing, and waits until all that it sent has arrived. Fails if it is silent. */
  async #clearLine({ acceptRefusal = this.#refusesEcho } = {}): Promise<void> {
    const line = this.#line;
    const deadline = line.clock.elapsed() + SILENT_AFTER_MS;
    // Each wait is longer, so that a slow link gets its echo through in the end.
    for (let quietMs = line.quietMs; line.clock.elapsed() < deadline; quietMs *= 1.2) {
      line.write(ACK);
      if (await this.#echo(quietMs, acceptRefusal)) return;
    }
    throw line.fail(SILENT);
  }

  async #echo(quietMs: number, acceptRefusal: boolean): Promise<boolean> {
    const line = this.#line;
    const number = ++this.#echoes;
    const mark = [number & 0xff, (number >> 8) & 0xff];
    const expected = concatBytes([FROM_CHIP, 0x01, 0x00], mark);
    const earlier = new Set(line.heard.bodies);
    const echo = () =>
      line.heard.bodies.find(
        (body) => !earlier.has(body) && (sameBytes(body, expected) || (acceptRefusal && isRefusal(body))),
      );
    line.write(encodeFrame([...ECHO, ...mark], { guarded: this.#guarded }));
    const echoed = await line.listen(() => echo() !== undefined, quietMs);
    this.#previous = echo() ?? this.#previous;
    return echoed;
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
