// What a simulated NTAG213 holds, read from its memory as the datasheet lays it out.
import { createHmac } from 'node:crypto';

export const SECRET = 'correct horse battery staple';

export const userMemory = (tag) => Buffer.from(tag.peek(4, 36), 'hex').toString('latin1');

/** The rows whose text is anywhere in the tag. */
export const rowsOn = (tag, rows) => rows.filter((row) => userMemory(tag).includes(row));

export function derivedPassword({ uidHex }) {
  const hmac = createHmac('sha256', SECRET).update('ntag2mqtt/v1').update(Buffer.from(uidHex, 'hex'));
  return hmac.digest('hex').slice(0, 8).toUpperCase();
}

export function stateOf(tag) {
  return {
    auth0: tag.peek(0x29).slice(6),
    password: tag.peek(0x2b),
    ccAccess: tag.peek(3).slice(6),
    dynamicLocks: tag.peek(0x28).slice(0, 4),
    uidMirror: parseInt(tag.peek(0x29).slice(0, 2), 16) >> 6 === 0b01,
  };
}

export const sealed = (tag) => ({
  auth0: '04',
  password: derivedPassword(tag),
  ccAccess: '0F',
  dynamicLocks: 'FF0F',
  uidMirror: true,
});
