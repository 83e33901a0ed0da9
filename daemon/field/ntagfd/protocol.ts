// The plain-text link of our own firmware, as docs/field-detect.md describes it.
import type { Conversation, Protocol, Wire } from '../protocol.js';
import { type Line, LineParser } from './lines.js';

const VERSION = 1;

export const ntagfd: Protocol = {
  baudRate: 115_200,
  startupTime: 3500,
  firmware: 'the field-detect firmware (for StandardFirmata, add ?protocol=firmata)',
  begin: (wire) => new NtagfdConversation(wire),
};

class NtagfdConversation implements Conversation {
  readonly #parser = new LineParser();
  #version: number | undefined;

  constructor(private readonly wire: Wire) {}

  receive(bytes: Uint8Array): boolean {
    const lines = this.#parser.push(bytes);
    for (const line of lines) this.#handle(line);
    return lines.length > 0;
  }

  poll(): void {
    if (this.#version === undefined) this.#send('?');
  }

  setSleep(channel: number, sleeping: boolean): void {
    this.#send(`SLEEP ${channel} ${Number(sleeping)}`);
  }

  #handle(line: Line): void {
    if (line.kind === 'greeting') return this.#greeted(line.version, line.channels);
    if ((this.#version ?? VERSION) !== VERSION) return;

    const { pins, log } = this.wire;
    switch (line.kind) {
      case 'state':
        return pins.get(line.channel)?.state(line);
      case 'edge':
        return pins.get(line.channel)?.edge(line.field, line.micros);
      case 'lost':
        log.warn({ count: line.count }, 'The board lost edges. Check the pull-up and the wire for noise.');
        for (const pin of pins.values()) pin.lost(line.count);
    }
  }

  #greeted(version: number, channels: number): void {
    this.#version = version;
    for (const [channel, pin] of this.wire.pins) {
      if (version !== VERSION) {
        pin.offline(
          `The board speaks version ${version} of the link and this daemon version ${VERSION}. ` +
            'Flash the firmware that came with this daemon, or update ntag2mqtt.',
        );
      } else if (channel >= channels) {
        pin.offline(`The board has no channel ${channel}: it has ${channels}, from 0. Correct ?channel=.`);
      } else {
        pin.restarted();
      }
    }
  }

  #send(line: string): void {
    this.wire.write(Buffer.from(`${line}\n`));
  }
}
