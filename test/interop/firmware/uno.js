import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import * as avr from 'avr8js';
import { FdPin } from '#daemon/sim/index.js';
import { SimCable } from '#daemon/sim/serial/cable.js';

export const SHIPPED_HEX = new URL('../../../firmware/uno.hex', import.meta.url);
export const CYCLES_PER_MICROSECOND = 16;

const CYCLES_PER_MS = CYCLES_PER_MICROSECOND * 1000;
const FLASH_BYTES = 32 * 1024;
const RAM_BYTES = 2048;
const RAM_START = 0x100;
const FIRST_PIN = 2;
/** How far the emulator may fall behind a real clock before it gives that time up. */
const MAX_CATCH_UP = 20;
/** Arduino's `micros()` counts overflows of timer 0, one every 1024 µs. */
const OVERFLOW_MICROS = 1024;

/** An ATmega328P at 16 MHz in avr8js, running a real binary, with FD pins on D2 and D3 and a serial cable. */
export class EmulatedUno {
  /** Everything that it has sent. */
  output = '';
  /** Each time that D2 or D3 was driven high or pulled up, which would put 5 V on the tag. */
  overvoltages = [];

  #flash;
  #cpu;
  #port;
  #uart;
  #origin;
  #running = false;
  #inbox = [];
  #cancelStep;

  constructor({ clock, hex = SHIPPED_HEX, pins = [new FdPin(), new FdPin()] }) {
    Object.assign(this, { clock, pins });
    this.#flash = readIntelHex(hex);
    this.cable = new SimCable({ receive: (bytes) => this.#inbox.push(...bytes), power() {} }, { clock });
    this.reset();
    for (const [index, pin] of pins.entries()) {
      pin.on('change', (low) => {
        this.#catchUp();
        this.#port.setPin(FIRST_PIN + index, !low);
      });
    }
    this.#step();
  }

  get lines() {
    return this.output.split('\n').slice(0, -1).filter(Boolean);
  }

  /** The time stamp of each EDGE line. */
  get edgeTimes() {
    return this.lines.filter((line) => line.startsWith('EDGE')).map((line) => Number(line.split(' ')[3]));
  }

  reset() {
    this.#cpu = new avr.CPU(this.#flash, RAM_BYTES);
    this.#origin = this.clock.elapsed();
    this.#port = new avr.AVRIOPort(this.#cpu, avr.portDConfig);
    this.#port.addListener(() => this.#drivePins());
    new avr.AVRTimer(this.#cpu, avr.timer0Config);
    this.#uart = new avr.AVRUSART(this.#cpu, avr.usart0Config, CYCLES_PER_MS * 1000);
    this.#uart.onByteTransmit = (byte) => this.#transmit(byte);
    this.#inbox = [];
    this.#drivePins();
    for (const [index, pin] of this.pins.entries()) this.#port.setPin(FIRST_PIN + index, !pin.low);
  }

  /** Runs ahead of the clock, for what is too short to time with it. */
  runCycles(cycles) {
    const cpu = this.#cpu;
    this.#running = true;
    for (const end = cpu.cycles + cycles; cpu.cycles < end;) {
      avr.avrInstruction(cpu);
      cpu.tick();
      if (this.#inbox.length > 0 && this.#uart.writeByte(this.#inbox[0])) this.#inbox.shift();
    }
    this.#running = false;
  }

  /** Puts `micros()` forward by changing its counter in RAM. Call it some 100 ms after a reset, or later. */
  setMicros(micros) {
    const { dataView, cycles } = this.#cpu;
    const overflows = Math.floor(cycles / CYCLES_PER_MICROSECOND / OVERFLOW_MICROS);
    const addresses = Array.from({ length: RAM_BYTES / 2 }, (_, offset) => RAM_START + offset);
    const found = addresses.filter((address) => dataView.getUint32(address, true) === overflows);
    assert.equal(found.length, 1, 'Exactly one variable holds the count of overflows.');
    dataView.setUint32(found[0], Math.floor(micros / OVERFLOW_MICROS), true);
  }

  stop() {
    this.#cancelStep();
  }

  #step() {
    this.#cancelStep = this.clock.after(1, () => this.#step());
    this.#catchUp();
  }

  #catchUp() {
    if (this.#running) return;
    const behind = this.clock.elapsed() - this.#origin - this.#cpu.cycles / CYCLES_PER_MS;
    this.#origin += Math.max(0, behind - MAX_CATCH_UP);
    this.runCycles(Math.min(behind, MAX_CATCH_UP) * CYCLES_PER_MS);
  }

  #drivePins() {
    for (const [index, pin] of this.pins.entries()) {
      const state = avr.PinState[this.#port.pinState(FIRST_PIN + index)];
      if (state !== 'Low' && state !== 'Input') this.overvoltages.push(`D${FIRST_PIN + index} ${state}`);
      pin.ground(state === 'Low');
    }
  }

  #transmit(byte) {
    // A UART bears a few percent of error; a host at any other rate gets garbage.
    const actual = this.#uart.baudRate;
    this.cable.baudRate = [57_600, 115_200].find((rate) => Math.abs(actual / rate - 1) < 0.03) ?? actual;
    this.output += String.fromCharCode(byte);
    this.cable.send(Uint8Array.of(byte));
  }
}

function readIntelHex(path) {
  const flash = Buffer.alloc(FLASH_BYTES, 0xff);
  for (const line of readFileSync(path, 'ascii').trim().split(/\s+/)) {
    const record = Buffer.from(line.slice(1), 'hex');
    const isData = record[3] === 0;
    if (isData) flash.set(record.subarray(4, 4 + record[0]), record.readUInt16BE(1));
  }
  return new Uint16Array(flash.buffer);
}
