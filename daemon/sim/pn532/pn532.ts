import { EventEmitter } from 'node:events';
import { concatBytes, toHex } from '../../base/bytes.js';
import type { OpenPort } from '../../base/port.js';
import { remember } from '../history.js';
import type { SimField } from '../radio/field.js';
import { DEFAULT_BAUD_RATE, SimCable, type CableOptions } from '../serial/cable.js';
import { serialTime } from '../serial/wire.js';
import { NO_TARGETS, Pn532Firmware, SAM_CONFIGURATION } from './firmware.js';
import { ACK_FRAME, dataFrame, FROM_HOST, HostFrameParser, TO_HOST, type HostFrame } from './frames.js';
import type { Pn532Quirks } from './quirks.js';
import { Polling } from './search.js';
import { Sleep } from './sleep.js';
import type { Exchange } from './trace.js';

export interface Pn532Options extends CableOptions, Pn532Quirks {
  /** How many zeros come before each frame's start code. Default: 1. */
  preamble?: () => number;
}

const SYNTAX_ERROR = Uint8Array.of(0x7f);
/** A frame must be complete in the time of this many bytes: 89 ms at 115200 baud. */
const FRAME_TIMEOUT_BYTES = 1024;

/** A PN532 on a serial cable, at byte level. It emits each `exchange` when its answer is sent. */
export class SimPn532 extends EventEmitter<{ exchange: [exchange: Exchange] }> {
  readonly cable: SimCable;
  readonly open: OpenPort;
  /** The latest commands. */
  readonly trace: Exchange[] = [];
  /** Holds the next answer back until the host gives up on it, so that it crosses the abort. */
  crossNextAbort = false;
  readonly #sleep = new Sleep();
  #parser = new HostFrameParser();
  #firmware: Pn532Firmware;
  #lastAnswer: Uint8Array | undefined;
  /** It hears nothing until this time, or for as many bytes as that takes. */
  #deaf: { until: number; bytes: number } | undefined;
  /** Set while a command runs. */
  #abort: (() => void) | undefined;

  constructor(
    readonly field: SimField,
    private readonly options: Pn532Options,
  ) {
    super();
    this.#firmware = new Pn532Firmware(field, options);
    this.cable = new SimCable(
      { receive: (bytes, at) => this.#receive(bytes, at), power: (on) => this.#power(on) },
      options,
    );
    this.open = this.cable.open;
  }

  get asleep(): boolean {
    return this.#sleep.state !== 'ready';
  }

  /** A short power cut: the port stays open, the field drops, and the chip is asleep at 115200 baud. */
  powerCycle(): void {
    this.#power(true);
  }

  #power(on: boolean): void {
    this.#stopCommand();
    this.cable.toHost.clear();
    this.cable.baudRate = DEFAULT_BAUD_RATE;
    this.field.switch(false);
    this.#sleep.state = on ? 'asleep' : 'off';
    this.#parser = new HostFrameParser();
    this.#firmware = new Pn532Firmware(this.field, this.options);
    this.#lastAnswer = undefined;
  }

  #receive(bytes: Uint8Array, at: number): void {
    const timeoutMs = serialTime(FRAME_TIMEOUT_BYTES, this.cable.baudRate);
    const startedAt = at - this.#serialTime(bytes.length);
    for (const byte of this.#sleep.hear(bytes, at)) {
      if (this.#deaf && startedAt < this.#deaf.until && this.#deaf.bytes-- > 0) continue;
      const frame = this.#parser.push(byte, at, timeoutMs);
      if (frame) this.#handle(frame, at);
    }
  }

  #handle(frame: HostFrame, at: number): void {
    if (frame.kind === 'nack') {
      if (this.#lastAnswer && !this.#abort) this.#send(this.#lastAnswer, at);
      return;
    }
    this.#stopCommand();
    if (frame.kind !== 'data') {
      const { deafAfterAbortMs = 0 } = this.options;
      this.#deaf = {
        until: at + deafAfterAbortMs,
        bytes: deafAfterAbortMs / serialTime(1, this.cable.baudRate),
      };
      this.cable.baudRate = this.#firmware.nextBaudRate ?? this.cable.baudRate;
      return;
    }
    if (this.asleep) this.#sleep.state = frame.data[1] === SAM_CONFIGURATION ? 'ready' : 'asleep';
    if (!this.asleep) this.#run(frame.data, at);
  }

  #stopCommand(): void {
    const abort = this.#abort;
    this.#abort = undefined;
    abort?.();
  }

  #run(command: Uint8Array, at: number): void {
    const { clock, timed } = this.options;
    const bytes = 1 + dataFrame(command).length;
    const wireTime = this.#serialTime(bytes);
    const exchange: Exchange = { command: toHex(command), start: at - wireTime, end: at, bytes, wireTime };
    remember(this.trace, exchange);
    this.#send(ACK_FRAME, at, exchange);

    const { radio } = this.#firmware;
    radio.airTime = radio.waitTime = 0;
    const [direction, code = -1] = command;
    const finish = (data: ArrayLike<number> | undefined, from: number) => {
      const work = radio.waitTime + (timed ? radio.airTime : 0);
      exchange.wireTime += work;
      this.#answerAt(from + work, data ? concatBytes([TO_HOST, code + 1], data) : SYNTAX_ERROR, exchange);
    };

    const reply = direction === FROM_HOST ? this.#firmware.run(code, command.subarray(2)) : undefined;
    if (reply && 'poll' in reply) {
      const polling = new Polling(reply, this.field, clock, ({ answer, at, pollingTime }) => {
        exchange.wireTime += pollingTime;
        finish(answer ?? NO_TARGETS, at);
      });
      this.#abort = () => polling.stop();
      polling.start(exchange.end);
    } else {
      finish(reply, exchange.end);
    }
  }

  #answerAt(time: number, answer: Uint8Array, exchange: Exchange): void {
    const { clock } = this.options;
    const send = () => {
      this.#abort = undefined;
      this.#lastAnswer = dataFrame(answer);
      if (this.#firmware.poweringDown) this.#sleep.state = this.options.diesInPowerDown ? 'off' : 'asleep';
      exchange.answer = toHex(answer);
      this.#send(this.#lastAnswer, time, exchange);
      this.emit('exchange', exchange);
    };
    if (time === Infinity) {
      this.#abort = () => undefined;
    } else if (this.crossNextAbort) {
      this.crossNextAbort = false;
      this.#abort = send;
    } else if (time > clock.elapsed()) {
      this.#abort = clock.after(time - clock.elapsed(), send);
    } else {
      send();
    }
  }

  #send(frame: Uint8Array, from: number, exchange?: Exchange): void {
    const bytes = concatBytes(new Uint8Array(this.options.preamble?.() ?? 1), frame);
    const end = this.cable.send(bytes, from);
    if (!exchange) return;
    exchange.end = end;
    exchange.bytes += bytes.length;
    exchange.wireTime += this.#serialTime(bytes.length);
  }

  #serialTime(byteCount: number): number {
    return this.options.timed ? serialTime(byteCount, this.cable.baudRate) : 0;
  }
}
