import type { ProtocolHandler, Protocol, ProtocolHost } from '../protocol.js';
import { askVersion, type Message, MessageParser } from './messages.js';
import { FirmataPin } from './pin.js';

export const firmata: Protocol = {
  baudRate: 57_600,
  // StandardFirmata blinks its version for some seconds before it speaks.
  startupMs: 7000,
  firmware: 'StandardFirmata',
  begin: (host) => new FirmataHandler(host),
};

class FirmataHandler implements ProtocolHandler {
  readonly #parser = new MessageParser();
  readonly #pins = new Map<number, FirmataPin>();
  #greeted = false;

  constructor(private readonly host: ProtocolHost) {
    for (const [number, listener] of host.pins) {
      this.#pins.set(number, new FirmataPin(number, listener, this.#send));
    }
  }

  receive(bytes: Uint8Array): boolean {
    const messages = this.#parser.push(bytes);
    for (const message of messages) this.#handle(message);
    return messages.length > 0;
  }

  poll(): void {
    if (!this.#greeted) this.#send(askVersion());
    else for (const pin of this.#pins.values()) pin.poll();
  }

  setSleep(pin: number, sleeping: boolean): void {
    this.#pins.get(pin)?.setSleep(sleeping);
  }

  #handle(message: Message): void {
    switch (message.kind) {
      case 'version':
        this.#greeted = true;
        for (const pin of this.#pins.values()) pin.restarted();
        break;
      case 'port':
        for (const pin of this.#pins.values()) pin.portReported(message.port, message.levels);
        break;
      case 'pin':
        this.#pins.get(message.pin)?.modeReported(message.mode, message.written);
    }
  }

  readonly #send = (bytes: number[]) => this.host.write(Uint8Array.from(bytes));
}
