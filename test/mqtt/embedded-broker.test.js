import assert from 'node:assert/strict';
import { checkBroker } from '#daemon/cli/doctor/broker.js';
import { startEmbeddedBroker } from '#daemon/mqtt/embedded-broker.js';
import { connectTo } from '../support/mqtt-client.js';
import { stopsAfter } from '../support/scratch.js';

describe('the embedded broker', () => {
  const using = stopsAfter();

  async function start(login = {}, port = 0) {
    const { url, close } = await startEmbeddedBroker({ host: '127.0.0.1', port }, login);
    return using({ url, stop: close });
  }

  for (const qos of [0, 1]) {
    it(`keeps a burst of retained and plain messages whole and in order at QoS ${qos}`, async () => {
      const { url } = await start();
      const [sender, listener] = [
        await using(connectTo(url, { filter: 'none' })),
        await using(connectTo(url)),
      ];
      const numbers = Array.from({ length: 500 }, (_, number) => number);
      await Promise.all(
        numbers.map((number) => sender.publish('t', number, { qos, retain: number % 3 === 0 })),
      );
      await listener.first('t', (number) => number === 499);
      assert.deepEqual(listener.on('t'), numbers);
    });
  }

  it('lets in only its user, with the right password', async () => {
    const { url } = await start({ username: 'nfc', password: 'right' });
    await using(connectTo(url, { username: 'nfc', password: 'right' }));
    for (const login of [
      {},
      { username: 'nfc' },
      { username: 'nfc', password: 'wrong' },
      { username: 'x', password: 'right' },
    ]) {
      await assert.rejects(connectTo(url, login), /Not authorized/);
    }
  });

  it('says to use --broker when its port is taken', async () => {
    const { port } = new URL((await start()).url);
    await assert.rejects(start({}, Number(port)), {
      code: 'BAD_REQUEST',
      message: new RegExp(`the port is taken.*--broker mqtt://localhost:${port}`),
      details: { reason: 'port-taken' },
    });
  });
});

describe('doctor, with the embedded broker', () => {
  it('warns that Home Assistant cannot use it', async () => {
    const check = (enabled) =>
      checkBroker({ mqtt: {}, listen: { host: '127.0.0.1', port: 0 }, homeAssistant: { enabled } });
    const [off, on] = [await check(false), await check(true)];
    assert.deepEqual([off.status, on.status], ['ok', 'warning']);
    assert.match(on.message, /Home Assistant cannot use the embedded broker/);
  });
});
