import assert from 'node:assert/strict';
import { silentLog } from '#daemon/base/log.js';
import { Pn532Reader } from '#daemon/readers/pn532/reader.js';
import { never, NTAG213_VERSION, ntag213, virtualPn532 } from './support.js';

describe("a PN532's speed", () => {
  for (const baudRate of [230400, 460800, 921600]) {
    it(`is raised to ${baudRate}, and restored on closing`, async () => {
      const { cable, reader, openWith, ask, run } = virtualPn532({ baudRate, timed: true });
      await openWith(ntag213());
      assert.equal(cable.baudRate, baudRate);
      assert.equal(await ask('60'), NTAG213_VERSION);
      await run(reader.close());
      assert.equal(cable.baudRate, 115200);
    });

    it(`is found after the host was killed at ${baudRate} in mid-listing`, async () => {
      for (const wanted of [921600, 115200]) {
        let port;
        const { pn532, cable, clock, reader, run, time } = virtualPn532({
          baudRate,
          wrap: (opened) => (port = opened),
        });
        await run(reader.open());
        reader.waitForCard(never).catch(() => undefined);
        await clock.advance(20);
        await port.close();

        const next = new Pn532Reader(pn532.open, { clock, log: silentLog, baudRate: wanted });
        const opening = next.open();
        assert.ok((await time(opening)) < 1000);
        assert.equal((await opening).model, 'PN532 1.6');
        assert.equal(cable.baudRate, wanted);
      }
    });
  }

  it('is reached whichever byte of the opening is lost', async () => {
    for (const wire of ['toDevice', 'toHost']) {
      for (let offset = 0; offset < 200; offset++) {
        const { cable, reader, run } = virtualPn532({ baudRate: 921600 });
        cable[wire].dropByte(offset);
        await run(reader.open());
        assert.equal(cable.baudRate, 921600, `${wire} ${offset}`);
      }
    }
  });

  it('stays at 115200, and says so, if the adapter cannot follow', async () => {
    const warnings = [];
    const { cable, openWith, ask } = virtualPn532({
      baudRate: 921600,
      log: { ...silentLog, info: ({ workaround }) => warnings.push(workaround) },
      wrap: (port) => ({ ...port, setBaudRate: () => Promise.reject(new Error('Invalid argument')) }),
    });
    await openWith(ntag213());
    assert.equal(await ask('60'), NTAG213_VERSION);
    assert.equal(cable.baudRate, 115200);
    assert.match(warnings.join(), /stays at 115200/);
  });

  it('names the port, and not the switches, when the chip is lost at a speed that the port cannot hold', async () => {
    const { pn532, cable, reader, run } = virtualPn532({ baudRate: 921600, maxBaudRate: 115200 });
    await assert.rejects(run(reader.open()), {
      message: /^The PN532 was lost .* 921600 baud.*Cut its power/,
    });
    pn532.powerCycle();
    assert.match((await run(reader.open())).workarounds.join(), /stays at 115200/);
    assert.equal(cable.baudRate, 115200);
  });
});
