// The configuration pages CFG0 and CFG1, taken together as eight bytes (NTAG213F/216F rev. 3.6, 8.5.7).
import { byteAt } from '../base/bytes.js';
import type { FieldDetectMode, Mirror, MirrorMode, TagConfig } from '../api/tag.js';
import { FIRST_USER_PAGE, requireFeature, type Chip, type Feature } from './chips.js';
import { MIRROR_OFF, mirrorRange } from './mirror.js';

interface Bits {
  byte: number;
  shift: number;
  width: number;
  /** Without this feature the bits are reserved. */
  needs?: Feature;
}

const FIELDS = {
  mirrorMode: { byte: 0, shift: 6, width: 2, needs: 'counter' }, // MIRROR_CONF
  mirrorByte: { byte: 0, shift: 4, width: 2 }, // MIRROR_BYTE
  sleep: { byte: 0, shift: 3, width: 1, needs: 'sleep' }, // SLEEP_EN
  strongModulation: { byte: 0, shift: 2, width: 1, needs: 'strongModulation' }, // STRG_MOD_EN
  fieldDetect: { byte: 0, shift: 0, width: 2, needs: 'fieldDetect' }, // FDP_CONF
  mirrorPage: { byte: 2, shift: 0, width: 8 }, // MIRROR_PAGE
  auth0: { byte: 3, shift: 0, width: 8 }, // AUTH0: the first protected page
  prot: { byte: 4, shift: 7, width: 1 }, // PROT: reading is protected too
  configLocked: { byte: 4, shift: 6, width: 1 }, // CFGLCK
  counter: { byte: 4, shift: 4, width: 1, needs: 'counter' }, // NFC_CNT_EN
  counterProtected: { byte: 4, shift: 3, width: 1, needs: 'counter' }, // NFC_CNT_PWD_PROT
  attempts: { byte: 4, shift: 0, width: 3 }, // AUTHLIM
} satisfies Record<string, Bits>;
type Field = keyof typeof FIELDS;

const SWITCHES = ['counter', 'counterProtected', 'strongModulation', 'sleep'] as const;
const MIRROR_MODES: MirrorMode[] = ['off', 'uid', 'counter', 'both'];
const FIELD_DETECT_MODES: FieldDetectMode[] = ['off', 'startOfFrame', 'selection', 'fieldPresence'];
const AUTH0_OFF = 0xff;

const maskOf = ({ shift, width }: Bits) => ((1 << width) - 1) << shift;
const isOn = (chip: Chip, { needs }: Bits) => !needs || chip.features.includes(needs);

/** The raw value of one field. */
export function configField(pages: Uint8Array, field: Field): number {
  const bits = FIELDS[field];
  return (byteAt(pages, bits.byte) & maskOf(bits)) >> bits.shift;
}

export function decodeConfig(chip: Chip, pages: Uint8Array): TagConfig {
  const get = (field: Field) => configField(pages, field);
  const switches = SWITCHES.filter((name) => isOn(chip, FIELDS[name])).map(
    (name) => [name, get(name) === 1] as const,
  );
  return {
    ...Object.fromEntries(switches),
    ...(isOn(chip, FIELDS.fieldDetect) && { fieldDetect: FIELD_DETECT_MODES[get('fieldDetect')] }),
    mirror: decodeMirror(chip, pages),
    protectFrom: get('auth0') < chip.pages ? get('auth0') : null,
    access: get('prot') ? 'readWrite' : 'write',
    attempts: get('attempts'),
    configLocked: get('configLocked') === 1,
  };
}

/** The addresses at which a chip with these settings shows mirrored bytes. */
export function mirroredAddresses(chip: Chip | undefined, pages: Uint8Array | undefined): number[] {
  return chip && pages ? mirrorRange(chip, decodeMirror(chip, pages)) : [];
}

function decodeMirror(chip: Chip, pages: Uint8Array): Mirror {
  const page = configField(pages, 'mirrorPage');
  // A chip without a counter has no mode bits: the page alone turns its UID mirror on.
  const mode = isOn(chip, FIELDS.mirrorMode) ? MIRROR_MODES[configField(pages, 'mirrorMode')] : 'uid';
  if (!mode || mode === 'off' || page < FIRST_USER_PAGE) return { ...MIRROR_OFF };
  return { mode, page, byte: configField(pages, 'mirrorByte') };
}

/** The same pages with the named settings changed. A setting that the chip lacks is `UNSUPPORTED`. */
export function changeConfig(chip: Chip, pages: Uint8Array, changes: Partial<TagConfig>): Uint8Array {
  const changed = pages.slice();
  const set = (field: Field, value: number) => {
    const bits: Bits = FIELDS[field];
    if (bits.needs) requireFeature(chip, bits.needs);
    changed[bits.byte] = (byteAt(changed, bits.byte) & ~maskOf(bits)) | (value << bits.shift);
  };

  for (const name of [...SWITCHES, 'configLocked', 'attempts'] as const) {
    if (changes[name] !== undefined) set(name, Number(changes[name]));
  }
  if (changes.fieldDetect) set('fieldDetect', FIELD_DETECT_MODES.indexOf(changes.fieldDetect));
  if (changes.access) set('prot', Number(changes.access === 'readWrite'));
  if (changes.protectFrom !== undefined) set('auth0', changes.protectFrom ?? AUTH0_OFF);
  if (changes.mirror) {
    const { mode, page = 0, byte = 0 } = changes.mirror.mode === 'off' ? MIRROR_OFF : changes.mirror;
    if (isOn(chip, FIELDS.mirrorMode)) set('mirrorMode', MIRROR_MODES.indexOf(mode));
    set('mirrorPage', page);
    set('mirrorByte', byte);
  }
  return changed;
}

/** The datasheets want reserved bits written as 0. Reserved bytes stay as they were read. */
export function clearReservedBits(chip: Chip, pages: Uint8Array): Uint8Array {
  const known = new Map<number, number>();
  for (const bits of Object.values<Bits>(FIELDS)) {
    if (isOn(chip, bits)) known.set(bits.byte, (known.get(bits.byte) ?? 0) | maskOf(bits));
  }
  return pages.map((byte, index) => byte & (known.get(index) ?? 0xff));
}
