import type { CommandOf, Step } from '../api/commands.js';
import type { Card, Reader, ReaderInfo } from '../readers/reader.js';
import type { AttachedTag, TagDriver } from '../station/driver.js';
import type { Tap } from '../station/tap.js';
import { encodeWithSun, hasSunPlaceholder } from '../ndef/sun-placeholder.js';
import type { Type4Options } from './tap-state.js';

const SAK_ISO_DEP = 0x20;
const NXP = 0x04;

/** NFC Forum Type 4 tags, of which it knows the NTAG 424 DNA. */
export class Type4Driver implements TagDriver {
  constructor(private readonly options: Type4Options) {}

  /** NT4H2421Gx rev. 3.0, 8.1.1. Phones and most bank cards have shorter UIDs, and so get no APDU. */
  handles({ sak, uid }: Card): boolean {
    return sak === SAK_ISO_DEP && uid.length === 7 && uid[0] === NXP;
  }

  /** The driver proper and its libraries are loaded for the first such card, so others pay nothing for them. */
  attach(tap: Tap, reader: Reader, info: ReaderInfo): AttachedTag {
    const tag = import('./attached-tag.js').then(
      ({ Ntag424 }) => new Ntag424(tap, reader, info, this.options),
    );
    return {
      readArrival: async () => (await tag).readArrival(),
      startCommand: async (command) => (await tag).startCommand(command),
      diagnose: async () => (await tag).diagnose(),
    };
  }

  check(command: Step | CommandOf<'sequence'>): void {
    if (command.op === 'write' && command.mirror && hasSunPlaceholder(command.records))
      encodeWithSun(command.records);
  }
}
