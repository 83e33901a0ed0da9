import { Client } from 'ntag2mqtt';
import { startMosquitto } from '../support/mosquitto.js';
import { connectTo } from '../support/mqtt-client.js';
import { needsPrograms } from '../support/outside.js';
import { stopsAfter } from '../support/scratch.js';

export const DOOR = { bridge: 'hall', kind: 'reader', name: 'door' };
export const TOPIC = 'ntag2mqtt/hall/reader/door';
export const UID = '04E141124C2880';

export const arrival = (id) => ({ event: 'arrived', id, uid: UID, chip: 'NTAG213', ndef: [] });

/** Call in a `describe`. Each test gets a Mosquitto, and `peer`, a plain client on which it plays the bridge. */
export function useBroker() {
  needsPrograms('mosquitto');
  const own = stopsAfter();
  const rig = {
    own,
    retain: (topic, payload) => rig.peer.publish(topic, payload, { retain: true }),
    async announce(bridge, ...readers) {
      await rig.retain(`ntag2mqtt/${bridge}/status`, { state: 'online', version: '1.0.0', readers });
      for (const name of readers) {
        await rig.retain(`ntag2mqtt/${bridge}/reader/${name}/status`, { state: 'online', tags: [] });
      }
    },
    /** Not yet connected. `heard` has every event that it emits. */
    create(options) {
      const client = new Client({ url: rig.broker.url, ...options });
      client.heard = [];
      client.on('tag', (event) => client.heard.push(event)).on('field', (event) => client.heard.push(event));
      return own(Object.assign(client, { stop: () => client.close() }));
    },
    async connect(options) {
      const client = await rig.create(options);
      await client.ready();
      return client;
    },
  };
  beforeEach(async () => {
    rig.broker = await own(startMosquitto());
    rig.peer = await own(connectTo(rig.broker.url));
  });
  return rig;
}
