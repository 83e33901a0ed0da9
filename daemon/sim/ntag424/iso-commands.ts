// The ISO 7816-4 commands, with which phones read and write (NT4H2421Gx rev. 3.0, 10.9).
import type { Chip } from './chip.js';
import { FREE, NEVER, type SimFile } from './file.js';
import { demand } from './status.js';

export const ISO_SELECT_FILE = 0xa4;
export const ISO_READ_BINARY = 0xb0;
const ISO_UPDATE_BINARY = 0xd6;
export const SELECT_BY_NAME = 0x04;
export const NDEF_APPLICATION = 'd2760000850101';

/** The card itself and its one application, by name and by identifier (8.2.1, 8.2.2). */
const CARD_LEVEL = ['d2760000850100', '3f00', ''];
const APPLICATION = [NDEF_APPLICATION, 'e110'];

export function runIsoCommand(tag: Chip, apdu: Buffer, body: Buffer): Uint8Array {
  const instruction = apdu.readUInt8(1);
  if (instruction === ISO_SELECT_FILE) {
    select(tag, apdu, body.toString('hex'));
    return Buffer.alloc(0);
  }
  demand(instruction === ISO_READ_BINARY || instruction === ISO_UPDATE_BINARY, 'isoUnknownInstruction');
  const { file, start } = target(tag, apdu);
  const { read, write, readWrite, sdm } = file.settings;
  if (instruction === ISO_READ_BINARY) {
    demand(apdu.length === 5, 'isoWrongLength');
    demand([read, readWrite].includes(FREE) || (sdm && sdm.fileRead !== NEVER), 'isoNotPermitted');
    return tag.read(file, instruction).subarray(start, start + (apdu.readUInt8(4) || 256));
  }
  demand(body.length > 0, 'isoWrongLength');
  demand([write, readWrite].includes(FREE), 'isoNotPermitted');
  demand(start + body.length <= file.data.length, 'isoConditionsNotMet');
  tag.store(() => body.copy(file.data, start));
  return Buffer.alloc(0);
}

/** Selecting a file keeps the session (AN12196 rev. 1.8, 6.11). Selecting the application or the card ends it. */
function select(tag: Chip, [, , how = 0, option]: Buffer, name: string): void {
  demand(how <= SELECT_BY_NAME && (option === 0x00 || option === 0x0c), 'isoWrongParameters');
  demand((how === SELECT_BY_NAME) === name.length > 4, 'isoNotFound');
  const file = tag.files.find(({ isoId }) => tag.applicationSelected && isoId.toString(16) === name);
  demand(file ?? [...CARD_LEVEL, ...APPLICATION].includes(name), 'isoNotFound');
  tag.selectedFile = file;
  if (file) return;
  tag.applicationSelected = APPLICATION.includes(name);
  tag.session = undefined;
}

/** P1 and P2 are an offset, or a short file identifier and an offset (table 87). */
function target(tag: Chip, [, , p1 = 0, p2 = 0]: Buffer): { file: SimFile; start: number } {
  const shortId = p1 & 0x80 ? p1 & 0x1f : 0;
  if (shortId) {
    tag.selectedFile = tag.files.find(({ isoId }) => tag.applicationSelected && (isoId & 0x1f) === shortId);
    demand(tag.selectedFile, 'isoNotFound');
  }
  const file = tag.selectedFile;
  demand(file, 'isoConditionsNotMet');
  demand(!tag.session, 'isoNotPermitted');
  const start = p1 & 0x80 ? p2 : (p1 << 8) | p2;
  demand(start < file.data.length, 'isoWrongParameters');
  return { file, start };
}
