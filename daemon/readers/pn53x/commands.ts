// The PN53x's commands, registers and status bytes, by NXP's names. Checked against nfcpy's clf/pn532.py.
import { toHex } from '../../base/bytes.js';

/** The first byte of every message. An answer's second byte is the command's code plus one. */
export const TO_CHIP = 0xd4;
export const FROM_CHIP = 0xd5;

export const COMMAND = {
  diagnose: 0x00,
  getFirmwareVersion: 0x02,
  readRegister: 0x06,
  writeRegister: 0x08,
  setSerialBaudRate: 0x10,
  setParameters: 0x12,
  samConfiguration: 0x14,
  rfConfiguration: 0x32,
  inDataExchange: 0x40,
  inCommunicateThru: 0x42,
  inListPassiveTarget: 0x4a,
};

/** The items of RFConfiguration. */
export const RF_ITEM = { field: 0x01, timings: 0x02, maxRtyCom: 0x04, maxRetries: 0x05 };

/** Registers of the contactless interface unit (CIU), high byte first. */
export const REGISTER = { txMode: [0x63, 0x02], rxMode: [0x63, 0x03], bitFraming: [0x63, 0x3d] };
/** TxCRCEn and RxCRCEn. The other bits are zero for type A at 106 kbit/s. */
export const CRC_ENABLED = 0x80;

/** SAMConfiguration's normal mode, which uses no secure access module. A PN532 needs it after waking. */
export const NORMAL_MODE = [COMMAND.samConfiguration, 0x01, 0x00, 0x00];
/** For one type A card at 106 kbit/s: listing two would halt the first. */
export const LIST_ONE_CARD = [COMMAND.inListPassiveTarget, 0x01, 0x00];
export const switchField = (on: boolean) => [COMMAND.rfConfiguration, RF_ITEM.field, on ? 0x01 : 0x00];

export const STATUS = { ok: 0x00, timeOut: 0x01, crcError: 0x02, wrongContext: 0x27 };

const STATUS_NAMES: Partial<Record<number, string>> = {
  0x01: 'no answer from the tag',
  0x02: 'CRC error',
  0x03: 'parity error',
  0x04: 'wrong bit count',
  0x05: 'framing error',
  0x06: 'bit collision',
  0x07: 'buffer too small',
  0x09: 'radio buffer overflow',
  0x0b: 'radio protocol error',
  0x0d: 'overheated',
  0x0e: 'internal buffer overflow',
  0x10: 'invalid parameter',
  0x13: 'wrong data format',
  0x14: 'MIFARE authentication error',
  0x23: 'wrong UID check byte',
  0x26: 'not allowed in this configuration',
  0x27: 'not acceptable now',
  0x2d: 'over-current',
};

export function describeStatus(status: number): string {
  return `PN532 status ${toHex([status])}, ${STATUS_NAMES[status] ?? 'unknown'}`;
}
