// What write, protect and unprotect change, in an order that may be cut off anywhere. Each plan starts from what the
// tag shows, so the same command again does what is left.
import type { Access } from '../api/tag.js';
import { concatBytes, sameBytes, toHex } from '../base/bytes.js';
import { NtagError } from '../base/errors.js';
import { KEY } from './aes.js';
import {
  anyoneMayRead,
  encodeSettings,
  FACTORY_SETTINGS,
  FREE,
  NEVER,
  sameSettings,
  sunSettings,
  type FileSettings,
} from './file-settings.js';
import type { SunMessage } from '../ndef/sun-placeholder.js';
import {
  CAPACITY,
  CHUNK_BYTES,
  KEY_NUMBERS,
  KEY_VERSION,
  LENGTH_BYTES,
  NDEF_FILE_BYTES,
  notVerified,
  type TagSession,
} from './tag-session.js';

export interface Setup {
  keyVersions: number[];
  settings: FileSettings;
}

export interface Change {
  part: string;
  from: string | null;
  to: string;
  /** The access rights of which it needs one. */
  needs: number[];
  apply(session: TagSession): Promise<void>;
}

export interface Plan {
  changes: Change[];
  /** The tag once they are made. */
  after: Setup;
}

/**
 * What the capability container tells phones (NT4H2421Gx rev. 3.0, 8.2.3.2): reading with key 3 is 83, and no
 * writing is FF, as in AN12196 rev. 1.8, 6.15.
 */
const ADVERTISED = {
  factory: Uint8Array.of(0x00, 0x00),
  write: Uint8Array.of(0x00, 0xff),
  readWrite: Uint8Array.of(0x80 | KEY.access, 0xff),
};

export function isProtected({ keyVersions, settings }: Setup): boolean {
  return !keyVersions.includes(KEY_VERSION.factory) && ![settings.write, settings.readWrite].includes(FREE);
}

export function accessOf(settings: FileSettings): Access {
  return anyoneMayRead(settings) ? 'write' : 'readWrite';
}

/** Key 0 goes last. Until then the factory's opens the tag, and from then on nothing is left to do. */
export function planProtect(setup: Setup, advertised: Uint8Array, wanted: Access | undefined): Plan {
  const { sdm } = setup.settings;
  const access = wanted ?? accessOf(setup.settings);
  if (access === 'readWrite' && sdm) {
    throw new NtagError(
      'BAD_REQUEST',
      'This tag has a signed link ({sun}), which anyone may read. Use access: write, or first write a message without it.',
    );
  }
  const read = access === 'write' ? FREE : KEY.access;
  const settings = {
    mode: 'full',
    read,
    write: KEY.access,
    readWrite: KEY.access,
    change: KEY.master,
    sdm,
  } as const;
  const [master = [], ...others] = keyChanges(setup, KEY_VERSION.derived);
  return {
    changes: [
      ...others.flat(),
      ...settingsChange(setup, settings),
      ...advertisedChange(advertised, ADVERTISED[access]),
      ...master,
    ],
    after: { keyVersions: KEY_NUMBERS.map(() => KEY_VERSION.derived), settings },
  };
}

/** The links stop before their keys go, so that the tag never signs with a key that everyone knows. */
export function planUnprotect(setup: Setup, advertised: Uint8Array): Plan {
  const [master = [], ...others] = keyChanges(setup, KEY_VERSION.factory);
  return {
    changes: [
      ...settingsChange(setup, FACTORY_SETTINGS),
      ...advertisedChange(advertised, ADVERTISED.factory),
      ...others.flat(),
      ...master,
    ],
    after: { keyVersions: KEY_NUMBERS.map(() => KEY_VERSION.factory), settings: FACTORY_SETTINGS },
  };
}

/**
 * The whole file is written, so nothing stays of an older message. At every moment a reader finds the old message,
 * an empty one or the new one: the first chunk holds the length, and is written whole or not at all.
 */
export function planMessage(setup: Setup, message: { bytes: Uint8Array } | SunMessage): Plan {
  const { bytes } = message;
  if (bytes.length > CAPACITY) {
    throw new NtagError(
      'TOO_LARGE',
      `The message needs ${bytes.length} bytes and this NTAG424 holds ${CAPACITY}. Shorten it.`,
      { bytes: bytes.length, capacity: CAPACITY },
    );
  }
  const settings = { ...setup.settings, sdm: 'macAt' in message ? sdmFor(setup, message) : undefined };
  const file = new Uint8Array(NDEF_FILE_BYTES);
  file.set(concatBytes([bytes.length >> 8, bytes.length & 0xff], bytes));
  const write = (offset: number, data: Uint8Array = file.slice(offset, offset + CHUNK_BYTES)): Change => ({
    part: `NDEF file from byte ${offset}`,
    from: null,
    to: toHex(data),
    needs: [settings.write, settings.readWrite],
    apply: (session) => session.writeFile(offset, data),
  });

  const [head, tail] = [write(0), [write(CHUNK_BYTES), write(2 * CHUNK_BYTES)]];
  const mirror = settingsChange(setup, settings);
  const inOneWrite = LENGTH_BYTES + bytes.length <= CHUNK_BYTES && mirror.length === 0;
  return {
    changes: inOneWrite
      ? [head, ...tail]
      : [write(0, new Uint8Array(LENGTH_BYTES)), ...tail, ...mirror, head],
    after: { ...setup, settings },
  };
}

/** Most files answer a write without a MAC, so only reading shows what is there. */
export async function verifyMessage(session: TagSession, bytes: Uint8Array): Promise<void> {
  if (!sameBytes(await session.readStoredMessage(), bytes)) throw notVerified('The message');
}

function sdmFor(setup: Setup, { piccDataAt, macAt }: SunMessage): Uint8Array {
  if (!isProtected(setup)) {
    throw new NtagError(
      'BAD_REQUEST',
      '{sun} needs a protected tag, since anyone can sign with the factory keys. Protect it first, with a key that has a secret.',
    );
  }
  if (!anyoneMayRead(setup.settings)) {
    throw new NtagError(
      'BAD_REQUEST',
      '{sun} lets anyone read, and this tag is protected against reading. First protect it with access: write.',
    );
  }
  return sunSettings(LENGTH_BYTES + piccDataAt, LENGTH_BYTES + macAt);
}

/** By key number. */
function keyChanges({ keyVersions }: Setup, version: number): Change[][] {
  const nameOf = (known: number) => (known === KEY_VERSION.factory ? 'factory' : 'derived');
  return keyVersions.map((present, keyNumber) => {
    const [from, to] = [nameOf(present), nameOf(version)];
    const apply = (session: TagSession) => session.changeKey(keyNumber, version);
    return from === to ? [] : [{ part: `key ${keyNumber}`, from, to, needs: [KEY.master], apply }];
  });
}

function settingsChange({ settings: present }: Setup, wanted: FileSettings): Change[] {
  if (sameSettings(present, wanted)) return [];
  if (present.change === NEVER)
    throw new NtagError('LOCKED', "Another program has locked this tag's settings for ever.");
  const [from, to] = [toHex(encodeSettings(present)), toHex(encodeSettings(wanted))];
  return [
    {
      part: 'settings',
      from,
      to,
      needs: [present.change],
      apply: (session) => session.changeSettings(wanted),
    },
  ];
}

function advertisedChange(present: Uint8Array, wanted: Uint8Array): Change[] {
  if (sameBytes(present, wanted)) return [];
  const apply = (session: TagSession) => session.writeAdvertisedAccess(wanted);
  return [
    { part: 'capability container', from: toHex(present), to: toHex(wanted), needs: [KEY.master], apply },
  ];
}
