import assert from 'node:assert/strict';
import { Clipper, MAX_PACKET_BYTES } from '#daemon/mqtt/packet-limit.js';

const PING_ANSWER = Buffer.from('D000', 'hex');

/** A PUBLISH at QoS 1. `digits` is its remaining length as MQTT 3.1.1, section 2.2.3, encodes it. */
function publish(topic, length, digits) {
  const body = Buffer.alloc(length, 'payload');
  body.write(topic, body.writeUInt16BE(topic.length));
  return Buffer.concat([Buffer.from(`32${digits}`, 'hex'), body]);
}

function clip(bytes, chunkSize) {
  const clipper = new Clipper((topic) => topic === 'clip');
  const parts = [];
  for (let at = 0; at < bytes.length; at += chunkSize)
    parts.push(clipper.push(bytes.subarray(at, at + chunkSize)));
  return Buffer.concat(parts);
}

describe('huge MQTT messages', () => {
  const longest = publish('clip', MAX_PACKET_BYTES, '808010');

  for (const chunkSize of [3, 1000, Infinity]) {
    it(`are cut to 256 KiB, and the packets around them stay whole, in chunks of ${chunkSize}`, () => {
      const stream = (middle) =>
        Buffer.concat([PING_ANSWER, middle, PING_ANSWER, publish('clip', 128, '8001')]);
      assert.ok(
        clip(stream(publish('clip', MAX_PACKET_BYTES + 1, '818010')), chunkSize).equals(stream(longest)),
      );
      assert.ok(clip(stream(longest), chunkSize).equals(stream(longest)));
    });
  }

  it('pass whole on a topic that is not ours to cut', () => {
    const picture = Buffer.concat([publish('camera', 2_097_152, '80808001'), PING_ANSWER]);
    assert.ok(clip(picture, 65_536).equals(picture));
  });
});
