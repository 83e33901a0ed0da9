import assert from 'node:assert/strict';
import { startDaemonProcess } from '../support/daemon.js';
import { BRIDGE, READER, startHall } from '../support/hall.js';
import { startMosquitto } from '../support/mosquitto.js';
import { needsPrograms } from '../support/outside.js';
import { stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';

describe('what Mosquitto refuses', () => {
  needsPrograms('mosquitto');
  const using = stopsAfter();
  const start = (line) => using(startMosquitto({ config: ['allow_anonymous true', line] }));

  async function startVersion5() {
    const broker = await start('max_packet_size 2048');
    const config = { mqtt: { url: broker.url, version: 5 } };
    const { mqtt } = await startHall(using, config, { clientOptions: { protocolVersion: 5 } });
    const ask = (command, properties) => mqtt.publish(`${READER}/command`, command, { properties });
    return { mqtt, ask, connections: () => broker.log().match(/New client .* as ntag2mqtt/g).length };
  }

  it('keeps its connection when a response topic has more levels than the broker takes', async () => {
    const { mqtt, ask, connections } = await startVersion5();
    await ask({ id: 'deep', op: 'nonsense' }, { responseTopic: `ntag2mqtt/reply/${'a/'.repeat(250)}a` });
    await mqtt.first(`${READER}/result`, ({ id }) => id === 'deep');
    assert.equal((await mqtt.send(READER, { op: 'info', timeout: 0 })).error.code, 'NO_TAG');
    assert.equal(connections(), 1);
  });

  it('leaves room for long correlation data', async () => {
    const { mqtt, ask } = await startVersion5();
    await mqtt.send(`${BRIDGE}/sim/main`, { op: 'place', chip: 'NTAG213' });
    const properties = { responseTopic: 'ntag2mqtt/reply/me', correlationData: Buffer.alloc(1600) };
    await ask({ id: 'long', op: 'dump' }, properties);
    assert.equal((await mqtt.first('ntag2mqtt/reply/me')).error.code, 'TOO_LARGE');
    assert.equal((await mqtt.first(`${READER}/result`)).ok, true);
  });

  for (const line of ['retain_available false', 'max_qos 0']) {
    for (const version of ['3.1.1', 5]) {
      it(`names the fix for "${line}" over MQTT ${version}`, async () => {
        const { url } = await start(line);
        const config = { readers: { main: { url: 'sim:' } }, mqtt: { url, version } };
        const daemon = await using(startDaemonProcess({ config }));
        await until(() => /Cannot use the broker.*QoS 1 and retained messages/.test(daemon.log()));
      });
    }
  }
});
