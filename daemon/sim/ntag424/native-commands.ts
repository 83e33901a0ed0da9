// The chip's own commands, which travel in APDUs of class 90. Sections are those of NT4H2421Gx rev. 3.0.
import { crc32 } from 'node:zlib';
import type { Chip, SimKey } from './chip.js';
import { decipher, encipher, join, xor } from './cipher.js';
import { FREE, NEVER, threeBytes, type Mode, type SimFile } from './file.js';
import { sessionKeys, SimSession, type SessionKeys } from './session.js';
import { demand } from './status.js';

/** With `next`, the status is AF, and the reader must go on with the instruction AF. */
export interface Reply {
  data?: Uint8Array;
  next?: (body: Buffer) => Reply;
}

type Command = (tag: Chip, body: Buffer, instruction: number) => Reply;

/** As a real card gave them; the UID goes between the software and the batch (10.5.2). */
const VERSION = { hardware: '04040230001105', software: '04040201021105', batch: 'CF2E5649501921' };
/** The limits on failed authentications, as delivered (AN12196 rev. 1.8, 7.4). */
const FAILURES = { untilDelay: 50, untilDead: 1000, forgivenBySuccess: 10 };

export const NATIVE_COMMANDS: Record<number, Command | undefined> = {
  0x71: authenticateFirst,
  0x77: authenticateNonFirst,
  0x60: getVersion,
  0x51: getCardUid,
  0x3c: readSignature,
  0xc4: changeKey,
  0x64: getKeyVersion,
  0x5f: changeFileSettings,
  0xf5: getFileSettings,
  0xf6: getFileCounters,
  0xad: readData,
  0x8d: writeData,
  0x5c: setConfiguration,
};

/** Runs a command under secure messaging if there is a session, and in plain if not. */
function secured(
  { session }: Chip,
  [instruction, body, headerLength]: [number, Buffer, number],
  mode: Mode,
  run: (plain: Buffer) => Uint8Array | undefined,
): Reply {
  const data = run(session?.open(instruction, body, headerLength, mode) ?? body) ?? Buffer.alloc(0);
  return { data: session?.seal(data, mode) ?? data };
}

function keyIn(tag: Chip, body: Buffer): SimKey {
  demand(body.length > 0, 'lengthError');
  const key = tag.keys[body.readUInt8(0)];
  demand(key && tag.applicationSelected, 'noSuchKey');
  return key;
}

function fileIn(tag: Chip, body: Buffer): SimFile {
  demand(body.length > 0, 'lengthError');
  demand(tag.applicationSelected, 'permissionDenied');
  const file = tag.files[body.readUInt8(0) - 1];
  demand(file, 'fileNotFound');
  return file;
}

/** The mode in which one of these conditions lets a command through: plain if only "free" does (8.2.3.3). */
function admit({ session }: Chip, conditions: number[], mode: Mode): Mode {
  if (session && conditions.includes(session.keyNumber)) return mode;
  const neverAllowed = conditions.every((condition) => condition === NEVER);
  demand(conditions.includes(FREE), neverAllowed ? 'permissionDenied' : 'authenticationError');
  return 'plain';
}

function authenticateFirst(tag: Chip, body: Buffer): Reply {
  demand(body.length >= 2 && body.length === 2 + body.readUInt8(1), 'lengthError');
  const capabilities = join(Buffer.alloc(6), body.subarray(2), Buffer.alloc(6)).subarray(0, 12);
  return challenge(tag, body, (keys, proof) => {
    tag.session = new SimSession(body.readUInt8(0), keys, tag.random(4));
    return join(tag.session.transactionId, proof, capabilities);
  });
}

function authenticateNonFirst(tag: Chip, body: Buffer): Reply {
  const { session } = tag;
  demand(body.length === 1, 'lengthError');
  demand(session, 'permissionDenied');
  return challenge(tag, body, (keys, proof) => {
    tag.session = new SimSession(body.readUInt8(0), keys, session.transactionId, session.commandCount);
    return proof;
  });
}

/** 9.1.5. An attempt counts as failed from its first part on, so one that is abandoned counts too. */
function challenge(tag: Chip, body: Buffer, accept: (keys: SessionKeys, proof: Buffer) => Buffer): Reply {
  const key = keyIn(tag, body);
  const rotated = (bytes: Buffer) => join(bytes.subarray(1), bytes.subarray(0, 1));
  tag.session = undefined;
  demand(key.failures < FAILURES.untilDead, 'permissionDenied');
  // The documents give no length for the delay, only that it grows.
  demand(key.delaysServed++ >= Math.floor(key.failuresInARow / FAILURES.untilDelay), 'authenticationDelay');
  key.delaysServed = 0;
  key.failures++;
  key.failuresInARow++;

  const rndB = join(tag.random(16));
  const next = (response: Buffer): Reply => {
    demand(response.length === 32, 'lengthError');
    const plain = decipher(key.value, response);
    demand(plain.subarray(16).equals(rotated(rndB)), 'authenticationError');
    key.failures = Math.max(0, key.failures - 1 - FAILURES.forgivenBySuccess);
    key.failuresInARow = 0;
    const rndA = plain.subarray(0, 16);
    return { data: encipher(key.value, accept(sessionKeys(key.value, rndA, rndB), rotated(rndA))) };
  };
  return { data: encipher(key.value, rndB), next };
}

/** In a session, one MAC over all three parts comes with the last (table 22). */
function getVersion(tag: Chip, body: Buffer, instruction: number): Reply {
  const { data: all = Buffer.alloc(0) } = secured(tag, [instruction, body, 0], 'mac', (plain) => {
    demand(plain.length === 0, 'lengthError');
    return Buffer.from(VERSION.hardware + VERSION.software + tag.uidHex + VERSION.batch, 'hex');
  });
  const last = () => ({ data: all.subarray(14) });
  return { data: all.subarray(0, 7), next: () => ({ data: all.subarray(7, 14), next: last }) };
}

function getCardUid(tag: Chip, body: Buffer, instruction: number): Reply {
  demand(tag.session, 'authenticationError');
  return secured(tag, [instruction, body, 0], 'full', () => tag.uid);
}

function readSignature(tag: Chip, body: Buffer, instruction: number): Reply {
  return secured(tag, [instruction, body, 1], 'full', (plain) => {
    demand(plain.equals(join([0x00])), 'formatError');
    return tag.signature;
  });
}

/** 10.6.1. A new key 0 ends the session, so its answer has no MAC. */
function changeKey(tag: Chip, body: Buffer, instruction: number): Reply {
  const key = keyIn(tag, body);
  const isMaster = key === tag.keys[0];
  demand(tag.session?.keyNumber === 0, 'authenticationError');
  const reply = secured(tag, [instruction, body, 1], 'full', (plain) => {
    demand(plain.length === (isMaster ? 18 : 22), 'lengthError');
    const value = isMaster ? plain.subarray(1, 17) : xor(plain.subarray(1, 17), key.value);
    demand(isMaster || plain.readUInt32LE(18) === ~crc32(value) >>> 0, 'integrityError');
    const version = plain.readUInt8(17);
    tag.store(() => Object.assign(key, { value, version, failures: 0, failuresInARow: 0 }));
    return undefined;
  });
  if (!isMaster) return reply;
  tag.session = undefined;
  return {};
}

function getKeyVersion(tag: Chip, body: Buffer, instruction: number): Reply {
  return secured(tag, [instruction, body, 1], 'mac', (plain) => {
    demand(plain.length === 1, 'lengthError');
    return join([keyIn(tag, plain).version]);
  });
}

function changeFileSettings(tag: Chip, body: Buffer, instruction: number): Reply {
  const file = fileIn(tag, body);
  return secured(tag, [instruction, body, 1], admit(tag, [file.settings.change], 'full'), (plain) => {
    demand(file === tag.ndefFile || !((plain[1] ?? 0) & 0x40), 'permissionDenied');
    tag.store(() => file.configure(plain.subarray(1)));
    return undefined;
  });
}

function getFileSettings(tag: Chip, body: Buffer, instruction: number): Reply {
  return secured(tag, [instruction, body, 1], 'mac', (plain) => {
    demand(plain.length === 1, 'lengthError');
    return fileIn(tag, plain).describe();
  });
}

function getFileCounters(tag: Chip, body: Buffer, instruction: number): Reply {
  const file = fileIn(tag, body);
  const mode = admit(tag, [file.settings.sdm?.counterRead ?? NEVER], 'full');
  return secured(tag, [instruction, body, 1], mode, (plain) => {
    demand(plain.length === 1, 'lengthError');
    return join(threeBytes(file.counter), [0x00, 0x00]);
  });
}

function readData(tag: Chip, body: Buffer, instruction: number): Reply {
  const file = fileIn(tag, body);
  const { read, readWrite, mode, sdm } = file.settings;
  const signsForAnyone = !tag.session && sdm && sdm.fileRead !== NEVER;
  const granted = signsForAnyone ? 'plain' : admit(tag, [read, readWrite], mode);
  return secured(tag, [instruction, body, 7], granted, (plain) => {
    demand(plain.length === 7, 'lengthError');
    const start = plain.readUIntLE(1, 3);
    const end = start + (plain.readUIntLE(4, 3) || file.data.length - start);
    demand(start < end && end <= file.data.length, 'boundaryError');
    return tag.read(file, instruction).subarray(start, end);
  });
}

function writeData(tag: Chip, body: Buffer, instruction: number): Reply {
  const file = fileIn(tag, body);
  const { write, readWrite, mode } = file.settings;
  return secured(tag, [instruction, body, 7], admit(tag, [write, readWrite], mode), (plain) => {
    demand(plain.length > 7 && plain.length === 7 + plain.readUIntLE(4, 3), 'lengthError');
    const start = plain.readUIntLE(1, 3);
    demand(start + plain.length - 7 <= file.data.length, 'boundaryError');
    tag.store(() => plain.copy(file.data, start, 7));
    return undefined;
  });
}

/** 10.5.1. It is only noted, for tests: some of its options, such as LRP and a random UID, are for ever. */
function setConfiguration(tag: Chip, body: Buffer, instruction: number): Reply {
  demand(tag.session?.keyNumber === 0, 'authenticationError');
  return secured(tag, [instruction, body, 1], 'full', (plain) => {
    tag.store(() => tag.configurations.push(plain.toString('hex').toUpperCase()));
    return undefined;
  });
}
