// The part of nfc-pcsc that we use. It ships no types, and may not be installed.
import type { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';

type Callback<Value = void> = (error: Error | null | undefined, value: Value) => void;

interface SlotEvents {
  status: [status: { state: number; atr?: Buffer }];
  error: [error: Error];
  end: [];
}

/** The PC/SC calls of one reader, beneath nfc-pcsc's own handling of cards. */
export interface Slot extends EventEmitter<SlotEvents> {
  name: string;
  connected: boolean;
  SCARD_SHARE_SHARED: number;
  SCARD_LEAVE_CARD: number;
  SCARD_RESET_CARD: number;
  SCARD_STATE_PRESENT: number;
  connect(options: { share_mode: number }, callback: Callback<number>): void;
  disconnect(disposition: number, callback: Callback): void;
  transmit(apdu: Buffer, maxLength: number, protocol: number, callback: Callback<Buffer>): void;
}

type Nfc = EventEmitter<{ reader: [reader: EventEmitter & { reader: Slot }]; error: [error: Error] }>;

export function loadLibrary(): new () => Nfc {
  return (createRequire(import.meta.url)('nfc-pcsc') as { NFC: new () => Nfc }).NFC;
}
