// The chips, from their datasheets. The driver has a table of its own; the two must never be merged.
import type { Ntag21xName } from '../../api/tag.js';

export interface Model {
  pages: number;
  lastUserPage: number;
  /** What it holds from page 3 on when delivered. */
  delivered: string;
  /** Further pages that are not delivered as zeros. */
  presets?: Record<number, string>;
  /** The first byte of its UID. */
  maker: number;
  /** The answer to GET_VERSION, where it knows the command. */
  version?: string;
  signature?: 'signed' | 'zeros' | 'uid';
  fastRead?: boolean;
  /** `validBits` covers lock bytes 0 to 2. */
  dynamicLock?: { page: number; pagesPerBit: number; validBits: string };
  /** CFG0, which CFG1, PWD and PACK follow. */
  configPage?: number;
  /** The NFC counter, and with it the choice of what is mirrored. */
  counter?: boolean;
  /** The FD pin and sleep. */
  fieldDetect?: boolean;
  /** Lock and counter pages of older chips: their bits can only be set, and here have no effect. */
  oneWayPages?: number[];
  /** Where pages that can never be read begin. */
  hiddenFrom?: number;
}

const NXP = 0x04;

/** Delivered tags hold 05 in a reserved byte of CFG1, though their datasheet shows 00. */
const config = (page: number, cfg0: string, cfg1 = '00000000') => ({
  configPage: page,
  presets: { [page]: cfg0, [page + 1]: cfg1, [page + 2]: 'FFFFFFFF' },
});

const genuine = { maker: NXP, signature: 'signed', fastRead: true } as const;

const layout213 = {
  pages: 45,
  lastUserPage: 0x27,
  delivered: 'E1101200 0103A00C 340300FE',
  dynamicLock: { page: 0x28, pagesPerBit: 2, validBits: 'FF0F3F' },
  ...config(0x29, '040000FF', '00050000'),
};
const layout215 = {
  pages: 135,
  lastUserPage: 0x81,
  delivered: 'E1103E00 0300FE00',
  dynamicLock: { page: 0x82, pagesPerBit: 16, validBits: 'FF000F' },
  ...config(0x83, '040000FF', '00050000'),
};
const layout216 = {
  pages: 231,
  lastUserPage: 0xe1,
  delivered: 'E1106D00 0300FE00',
  dynamicLock: { page: 0xe2, pagesPerBit: 16, validBits: 'FF3F7F' },
  ...config(0xe3, '040000FF', '00050000'),
};
const withFdPin = { ...genuine, counter: true, fieldDetect: true };

const CHIPS: Record<Ntag21xName, Model> = {
  NTAG210: {
    ...genuine,
    ...config(0x10, '000000FF'),
    pages: 20,
    lastUserPage: 0x0f,
    delivered: 'E1100600 0300FE00',
    version: '0004040101000B03',
  },
  NTAG212: {
    ...genuine,
    ...config(0x25, '000000FF'),
    pages: 41,
    lastUserPage: 0x23,
    delivered: 'E1101000 0103900A 340300FE',
    dynamicLock: { page: 0x24, pagesPerBit: 2, validBits: 'FF031F' },
    version: '0004040101000E03',
  },
  NTAG213: { ...genuine, ...layout213, counter: true, version: '0004040201000F03' },
  NTAG215: { ...genuine, ...layout215, counter: true, version: '0004040201001103' },
  NTAG216: { ...genuine, ...layout216, counter: true, version: '0004040201001303' },
  NTAG213F: { ...withFdPin, ...layout213, ...config(0x29, '070000FF'), version: '0004040401000F03' },
  NTAG216F: { ...withFdPin, ...layout216, ...config(0xe3, '070000FF'), version: '0004040401001303' },
};

const layout203 = {
  maker: NXP,
  lastUserPage: 0x27,
  delivered: 'E1101200 0103A010 440300FE',
  oneWayPages: [0x28, 0x29],
};

/** What people are sold as NTAGs. Each grants no more than is known of it, and comes formatted for NDEF. */
const NEAR_MISSES = {
  NTAG203: { ...layout203, pages: 42 },
  Ultralight: { maker: NXP, pages: 16, lastUserPage: 0x0f, delivered: 'E1100600 0300FE00' },
  UltralightC: { ...layout203, pages: 48, hiddenFrom: 0x2c, presets: { 0x2a: '30000000' } },
  Fudan213: { ...layout213, maker: 0x1d },
  Feiju213: { ...layout213, maker: 0x53, version: '0053040201000F03', signature: 'zeros' },
  Feiju215: { ...layout215, maker: 0x53, version: '0005340201001103', signature: 'uid' },
} satisfies Record<string, Model>;

export type ModelName = Ntag21xName | keyof typeof NEAR_MISSES;

export const MODELS: Record<ModelName, Model> = { ...CHIPS, ...NEAR_MISSES };
export const SIM_CHIPS = Object.keys(CHIPS) as Ntag21xName[];
export const SIM_NEAR_MISSES = Object.keys(NEAR_MISSES) as ModelName[];

export function isChip(name: ModelName): name is Ntag21xName {
  return name in CHIPS;
}
