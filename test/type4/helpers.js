import { createHmac } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { SIM_PUBLIC_KEY } from '#daemon/sim/index.js';
import { SIM_PUBLIC_KEY_424 } from '#daemon/sim/ntag424/signature.js';
import { SimNtag424 } from '#daemon/sim/ntag424/tag.js';
// The daemon loads this at its first such card. Virtual time would not wait for that.
import '#daemon/type4/attached-tag.js';
import { Rig } from '../support/station.js';

export const vectors = JSON.parse(readFileSync(new URL('vectors.json', import.meta.url), 'utf8'));

export const UID = '04958CAA5C5E80';
export const SECRET = 'correct horse battery staple';
export const KEYS = {
  house: { secret: SECRET },
  other: { secret: 'the secret of the neighbours' },
  pin: { password: '11223344' },
};
export const FACTORY_KEY = '00'.repeat(16);

export const bytes = (text) => Buffer.from(text, 'hex');
export const hex = (data) => Buffer.from(data).toString('hex').toUpperCase();
export const new424 = (uid = UID) => new SimNtag424({ uid });
export const keysOf = (tag) => tag.keys.map(({ value }) => hex(value));
export const instructionsOf = (tag) => tag.apdus.map((apdu) => apdu.slice(2, 4));
export const attemptsOn = (tag) => instructionsOf(tag).filter((code) => code === '71').length;

/** The five keys, by the formula in docs/ntag424.md. */
export function derivedKeys(uid = UID, secret = SECRET) {
  return [0, 1, 2, 3, 4].map((number) => {
    const input = [Buffer.from('ntag2mqtt/v1/424'), Buffer.of(number), bytes(number === 1 ? '' : uid)];
    return hex(createHmac('sha256', secret).update(Buffer.concat(input)).digest().subarray(0, 16));
  });
}

export function start424(options) {
  return Rig.start({ keys: KEYS, trustedKeys: [SIM_PUBLIC_KEY, SIM_PUBLIC_KEY_424], ...options });
}

/** A station with a new NTAG 424 on its reader, after these commands. */
export async function rigWith424(commands = [], options = {}) {
  const rig = await start424(options);
  const tag = new424();
  await rig.place(tag);
  for (const command of commands) await rig.data(command);
  return { rig, tag };
}

export const PROTECT = { op: 'protect', newKey: 'house' };
export const writeLink = (url, fields) => ({ op: 'write', records: [{ type: 'url', url }], ...fields });
export const WRITE_SUN = writeLink('https://example.com/p?{sun}', { key: 'house', mirror: true });
