// The plain-text link of our own firmware, as docs/internals/field-link.md describes it.
import type { ProtocolHandler, Protocol, ProtocolHost } from '../protocol.js';
import { type Report, LineParser } from './lines.js';

const VERSION = 1;

export const ntagfd: Protocol = {
  baudRate: 115_200,
  startupMs: 3500,
  firmware: 'the field-detect firmware (for StandardFirmata, add ?protocol=firmata)',
  begin: (host) => new NtagfdHandler(host),
};

class NtagfdHandler implements ProtocolHandler {
  readonly #parser = new LineParser();
  #version: number | undefined;
  #warned = false;

  constructor(private readonly host: ProtocolHost) {}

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

  #handle(line: Report): void {
    const understood = (this.#version ?? VERSION) === VERSION;
    if (line.kind === 'greeting') this.#greeted(line.version, line.channels);
    else if (!understood) return;
    else if (line.kind === 'lost') this.#lost(line.count);
    else if (line.kind === 'state') this.host.pins.get(line.channel)?.state(line);
    else this.host.pins.get(line.channel)?.edge(line.field, line.micros);
  }

  #lost(count: number): void {
    // A noisy wire overflows many times a second, so from here on only the status counts.
    if (!this.#warned) {
      this.host.log.warn({ count }, 'The board lost edges. Check that each of its FD inputs has a pull-up.');
    }
    this.#warned = true;
    for (const pin of this.host.pins.values()) pin.lost(count);
  }

  #greeted(version: number, channels: number): void {
    this.#version = version;
    for (const [channel, pin] of this.host.pins) {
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
    this.host.write(Buffer.from(`${line}\n`));
  }
}
