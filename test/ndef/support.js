import assert from 'node:assert/strict';
import { fromHex, toHex } from '#daemon/base/bytes.js';
import { decodeMessage, encodeMessage } from '#daemon/ndef/message.js';

/** Hex with 'quoted' UTF-8 text in it, as the specifications print their examples. */
export function hex(source) {
  return toHex(
    fromHex(source.replace(/'([^']*)'/g, (_, text) => toHex(Buffer.from(text))).replace(/\s/g, '')),
  );
}

export const decode = (source, options) => decodeMessage(fromHex(hex(source)), options);
export const encode = (...records) => toHex(encodeMessage(records));

export function bothWays(source, ...records) {
  assert.deepEqual(decode(source), records);
  assert.equal(encode(...records), hex(source));
}

/** A message of one short record. */
export function single(tnf, type, payload) {
  return toHex([0xd0 | tnf, type.length, hex(payload).length / 2]) + hex(`'${type}' ${payload}`);
}

export function staysRaw(tnf, type, payload) {
  bothWays(single(tnf, type, payload), { type: 'raw', tnf, typeHex: hex(`'${type}'`), hex: hex(payload) });
}
