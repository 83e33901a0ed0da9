import assert from 'node:assert/strict';
import { LiveDirectory } from '#daemon/client/directory.js';
import { startEmbeddedBroker } from '#daemon/mqtt/embedded-broker.js';
import { connectTo } from '../support/mqtt-client.js';
import { useBroker } from './broker-rig.js';

describe('Client: finding what is on the broker', () => {
  const rig = useBroker();
  // Enough for the retained statuses to outlast a round trip.
  const bridges = Array.from({ length: 60 }, (_, number) => `room-${100 + number}`);

  async function knowsAllWhenReady() {
    for (const bridge of bridges) await rig.announce(bridge, 'main');
    const { directory } = await rig.connect();
    const names = [
      directory.bridges().map(({ name }) => name),
      directory.devices('reader').map((it) => it.bridge),
    ];
    assert.deepEqual(names, [bridges, bridges]);
  }

  it('knows every bridge and reader on Mosquitto once it is ready', knowsAllWhenReady);

  it('knows every bridge and reader on the embedded broker once it is ready', async () => {
    const { url, close } = await startEmbeddedBroker({ host: '127.0.0.1', port: 0 }, {});
    rig.broker = await rig.own({ url, stop: close });
    rig.peer = await rig.own(connectTo(url));
    await knowsAllWhenReady();
  });
});

describe('the directory, with several readers to choose from', () => {
  for (const arrived of [[], ['main'], ['desk'], ['main', 'desk']]) {
    it(`lists the choices by name when the statuses of [${arrived}] have arrived`, () => {
      const directory = new LiveDirectory();
      directory.setBridge('hall', { state: 'online', readers: ['main', 'desk'] });
      for (const name of arrived) {
        directory.setDevice({ bridge: 'hall', kind: 'reader', name }, { state: 'online', tags: [] });
      }
      assert.throws(() => directory.find('reader'), {
        code: 'BAD_REQUEST',
        message: /hall\/desk, hall\/main/,
      });
    });
  }
});
