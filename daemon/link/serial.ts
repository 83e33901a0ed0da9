import { realpath } from 'node:fs/promises';
import { setTimeout as delay } from 'node:timers/promises';
import { promisify } from 'node:util';
import { messageOf, NtagError } from '../base/errors.js';
import type { Port, PortListener } from '../base/port.js';
import { hasDescriptor, readUntilEnd, writeAtOnce, writeWhenReady } from './descriptor.js';
import { readAttribute } from './list.js';

const OPENING_BAUD_RATE = 115200;
const LAST_BYTES_MS = 200;

/** `serialport` gives no error codes, only the system's words. */
export function explainSerialFailure(path: string, message: string, group = 'dialout'): string {
  if (/no such (file|device)|file not found/i.test(message)) {
    return `There is no serial port ${path}. Plug the device in, or run "ntag2mqtt doctor" to list the ports.`;
  }
  if (/permission denied|not permitted/i.test(message)) {
    return `This user may not open ${path}. Join the port's group (sudo usermod -aG ${group} $USER), then log in again.`;
  }
  if (/cannot lock|busy|access denied/i.test(message)) {
    return `${path} is in use by another program. Stop that program; "ntag2mqtt doctor" can name it.`;
  }
  if (/inappropriate ioctl|is a directory/i.test(message)) {
    return `${path} is not a serial port. Run "ntag2mqtt doctor" to list the ports.`;
  }
  if (/error code 31\b/i.test(message)) {
    // avrdude issue 1328
    return `Windows cannot set up ${path} (error 31). If it is a CH340 adapter, install version 3.5 of its driver in place of 3.8.`;
  }
  return `Cannot open ${path}: ${message}`;
}

export async function openSerialPort(path: string, listener: PortListener): Promise<Port> {
  const serial = await connect(path).catch((error: unknown) => {
    throw new NtagError('READER_OFFLINE', explainSerialFailure(path, messageOf(error)));
  });

  let ended = false;
  const lose = () => {
    if (ended) return;
    ended = true;
    listener.lost(`${path} was disconnected. Check its cable.`);
  };
  const hear = (bytes: Uint8Array) => {
    if (!ended) listener.data(bytes);
  };
  const descriptor = hasDescriptor(serial.port) ? serial.port : undefined;
  serial.on('error', lose).on('close', lose);
  if (descriptor) readUntilEnd(descriptor, hear, lose);
  else serial.on('data', hear);

  // Bytes go to the binding, because the stream would hold them, and a drain, for ever once the port is gone.
  let written = Promise.resolve();
  let waitingWrites = 0;
  return {
    write(bytes) {
      const rest = descriptor && waitingWrites === 0 ? writeAtOnce(descriptor, bytes) : bytes;
      if (rest.length === 0) return;
      const copy = Buffer.from(rest);
      waitingWrites++;
      written = written
        .then(() => (descriptor ? writeWhenReady(descriptor, copy) : serial.port?.write(copy)))
        .catch(lose)
        .finally(() => waitingWrites--);
    },
    dropDtrAndRts: () =>
      new Promise((resolve) => serial.set({ dtr: false, rts: false }, (error) => resolve(!error))),
    async setBaudRate(baudRate) {
      try {
        if (baudRate > OPENING_BAUD_RATE && (await isSlowUart(path))) throw new Error('it is a mini-UART.');
        await written;
        await serial.port?.drain();
        await serial.port?.update({ baudRate });
      } catch (error) {
        throw new NtagError('READER_OFFLINE', `${path} cannot run at ${baudRate} baud: ${messageOf(error)}`);
      }
    },
    async close() {
      ended = true;
      // A device that has stopped reading must not hold up the close, so the last bytes get only a moment.
      await Promise.race([written, delay(LAST_BYTES_MS, undefined, { ref: false })]);
      await new Promise((resolve) => serial.close(resolve));
    },
  };
}

/** A Raspberry Pi's mini-UART takes a higher speed and cannot hold it (nfcpy). A device left there is lost. */
async function isSlowUart(path: string): Promise<boolean> {
  if ((await realpath(path).catch(() => path)) !== '/dev/ttyS0') return false;
  return (await readAttribute('/proc/device-tree/model'))?.startsWith('Raspberry Pi') ?? false;
}

async function connect(path: string) {
  // Imported here, so that a daemon without serial devices never loads the native module.
  const { SerialPort } = await import('serialport');
  const serial = new SerialPort({ path, baudRate: OPENING_BAUD_RATE, autoOpen: false });
  await promisify(serial.open.bind(serial))();
  return serial;
}
