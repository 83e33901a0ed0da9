import assert from 'node:assert/strict';
import { lift, place, READER, startHall } from '../support/hall.js';
import { startMosquitto } from '../support/mosquitto.js';
import { needsPrograms } from '../support/outside.js';
import { stopsAfter } from '../support/scratch.js';

for (const version of ['3.1.1', 5]) {
  describe(`a Mosquitto that takes only small messages, over MQTT ${version}`, () => {
    needsPrograms('mosquitto');
    const using = stopsAfter();

    it('gets a long event and a long result without their bulk, and all that follows whole', async () => {
      const broker = await using(
        startMosquitto({ config: ['allow_anonymous true', 'max_packet_size 2048'] }),
      );
      const { mqtt } = await startHall(using, { mqtt: { url: broker.url, version } });
      const records = [{ type: 'mime', mime: 'a/b', text: 'x'.repeat(800) }];
      const { ndef, ndefError } = await place(mqtt, { uid: '04AABBCCDDEE80', chip: 'NTAG216', records });
      assert.deepEqual([ndef, ndefError.code], [null, 'TOO_LARGE']);

      const { error } = await mqtt.send(READER, { op: 'dump' });
      assert.deepEqual([error.code, error.ran], ['TOO_LARGE', true]);
      assert.equal((await mqtt.send(READER, { op: 'info' })).data.chip, 'NTAG216');
      await lift(mqtt);
    }).timeout(60_000);
  });
}
