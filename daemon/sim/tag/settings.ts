import { PAGE_SIZE, type TagMemory } from './memory.js';
import type { Model } from './models.js';

const FD_TRIGGERS = ['off', 'startOfFrame', 'selection', 'fieldPresence'] as const;
export type FdTrigger = (typeof FD_TRIGGERS)[number];

const NO_CONFIG_PAGES = [0, 0, 0, 0xff, 0];

/** What CFG0 and CFG1 say now (NTAG213F/216F rev. 3.6, 8.5.7). A bit that the chip lacks has no effect. */
export function readSettings(model: Model, memory: TagMemory) {
  const [mirror = 0, , mirrorPage = 0, auth0 = 0, access = 0] =
    model.configPage === undefined ? NO_CONFIG_PAGES : memory.read(model.configPage, 2);
  const { counter = false, fieldDetect = false } = model;
  return {
    mirrorsUid: !counter || (mirror & 0x40) !== 0,
    mirrorsCounter: counter && (mirror & 0x80) !== 0,
    mirrorOffset: mirrorPage * PAGE_SIZE + ((mirror >> 4) & 0b11),
    sleepEnabled: fieldDetect && (mirror & 0x08) !== 0,
    fdTrigger: FD_TRIGGERS[fieldDetect ? mirror & 0b11 : 0],
    auth0,
    prot: (access & 0x80) !== 0,
    cfglck: (access & 0x40) !== 0,
    counterEnabled: counter && (access & 0x10) !== 0,
    counterProtected: counter && (access & 0x08) !== 0,
    authlim: access & 0b111,
  };
}

export type Settings = ReturnType<typeof readSettings>;
