// Who may use the NDEF file, and what the chip mirrors into it (NT4H2421Gx rev. 3.0, 10.7.1).
import { byteAt, concatBytes, sameBytes } from '../base/bytes.js';
import { KEY } from './aes.js';
import type { CommMode } from './secure-messaging.js';

/** An access right holds a key's number, or one of these (table 6). */
export const FREE = 0xe;
export const NEVER = 0xf;

export interface FileSettings {
  mode: CommMode;
  read: number;
  write: number;
  readWrite: number;
  change: number;
  /** The settings of Secure Dynamic Messaging as they travel, if it is on. */
  sdm?: Uint8Array | undefined;
}

/** Tables 8 and 13. */
export const FACTORY_SETTINGS: FileSettings = {
  mode: 'plain',
  read: FREE,
  write: FREE,
  readWrite: FREE,
  change: KEY.master,
};

const SDM_ENABLED = 0x40;
const MODE_BITS = { plain: 0b00, mac: 0b01, full: 0b11 };
const SDM_OPTIONS = { uid: 0x80, counter: 0x40, ascii: 0x01 };
/** The answer to GetFileSettings without SDM: type, option, rights (2), size (3). */
export const BASIC_SETTINGS_BYTES = 7;

const nibbles = (high: number, low: number) => (high << 4) | low;

/** Offsets and lengths travel low byte first (8.3). */
export const threeBytes = (value: number) => [value & 0xff, (value >> 8) & 0xff, value >> 16];

export function decodeSettings(answer: Uint8Array): FileSettings {
  const [option, low, high] = [byteAt(answer, 1), byteAt(answer, 2), byteAt(answer, 3)];
  return {
    mode: option & 0b01 ? (option & 0b10 ? 'full' : 'mac') : 'plain',
    read: high >> 4,
    write: high & 0xf,
    readWrite: low >> 4,
    change: low & 0xf,
    sdm: option & SDM_ENABLED ? answer.slice(BASIC_SETTINGS_BYTES) : undefined,
  };
}

export function encodeSettings({ mode, read, write, readWrite, change, sdm }: FileSettings): Uint8Array {
  const option = MODE_BITS[mode] | (sdm ? SDM_ENABLED : 0);
  return concatBytes([option, nibbles(readWrite, change), nibbles(read, write)], sdm ?? []);
}

export function sameSettings(a: FileSettings, b: FileSettings): boolean {
  return sameBytes(encodeSettings(a), encodeSettings(b));
}

/** Anyone may ask for the counter. The MAC's input starts where the MAC does, so it covers no text. */
export function sunSettings(piccDataOffset: number, macOffset: number): Uint8Array {
  return concatBytes(
    [SDM_OPTIONS.uid | SDM_OPTIONS.counter | SDM_OPTIONS.ascii],
    [nibbles(NEVER, FREE), nibbles(KEY.linkData, KEY.linkMac)],
    ...[piccDataOffset, macOffset, macOffset].map(threeBytes),
  );
}

/** A file that signs its content gives it to anyone, whatever its other rights (8.2.3.4). */
export function signsLinks({ sdm }: FileSettings): boolean {
  return ((sdm?.[2] ?? NEVER) & 0xf) !== NEVER;
}

export function anyoneMayRead(settings: FileSettings): boolean {
  return signsLinks(settings) || [settings.read, settings.readWrite].includes(FREE);
}

/** Who may ask for the link counter. */
export function counterRight({ sdm }: FileSettings): number {
  return (sdm?.[1] ?? NEVER) & 0xf;
}
