import assert from 'node:assert/strict';
import { fromHex, toHex } from '#daemon/base/bytes.js';
import { silentLog } from '#daemon/base/log.js';
import { encodeFrame, WAKE_UP } from '#daemon/readers/pn532/frame.js';
import { Pn532Reader } from '#daemon/readers/pn532/reader.js';
import {
  never,
  nextCard,
  NTAG213_VERSION,
  ntag213,
  offline,
  startStation,
  UID,
  virtualPn532,
} from './support.js';

const overTcp = ({ write, close }) => ({ write, close });

describe("a PN532's life", () => {
  it('begins with a wake-up, and ends with the field off and the chip awake', async () => {
    const { pn532, field, cable, reader, run } = virtualPn532({ diesInPowerDown: true });
    const { model, passThrough, maxReadPages, workarounds } = await run(reader.open());
    assert.deepEqual([model, passThrough, maxReadPages, workarounds], ['PN532 1.6', true, 60, []]);
    assert.equal(field.powered, true);
    await run(reader.close());
    assert.deepEqual([field.powered, pn532.asleep, cable.isOpen], [false, false, false]);
  });

  it('revives a tag that another program left halted', async () => {
    const { pn532, clock, cable, reader, openWith, ask, run } = virtualPn532();
    await openWith(ntag213());
    await ask('5000');
    cable.silent = true;
    await run(reader.close());
    cable.silent = false;
    const next = new Pn532Reader(pn532.open, { clock, log: silentLog });
    await run(next.open());
    assert.equal(toHex((await run(next.look())).uid), UID);
  });

  it('takes one round trip for each step of a tap, and one more to take over the CRCs', async () => {
    const { pn532, field, clock, reader, ask, run } = virtualPn532();
    await run(reader.open());
    const waiting = nextCard(reader);
    await clock.advance(10);
    field.place(ntag213());
    await run(waiting);
    await ask('60');
    await ask('3A0407');
    const commands = pn532.trace.slice(-4).map(({ command }) => command);
    const withoutCrc = commands.map((command) => command.replace(/^(D442.+)....$/, '$1'));
    assert.deepEqual(withoutCrc, ['D44A0100', 'D408630300630200', 'D44260', 'D4423A0407']);
  });

  it('lets go of the port when it is closed while opening', async () => {
    for (const ms of [undefined, 0, 5]) {
      const { cable, clock, reader, run } = virtualPn532({ timed: true });
      const opening = assert.rejects(reader.open(), offline());
      if (ms !== undefined) await clock.advance(ms);
      await run(Promise.all([reader.close(), opening]));
      assert.equal(cable.isOpen, false);
    }
  });

  it('recovers an answer from a chip that insists on a postamble of 00, or knows no echo', async () => {
    const strict = (port) => ({ ...port, write: (bytes) => bytes.at(-1) === 0 && port.write(bytes) });
    for (const quirks of [{ wrap: strict }, { diagnose: 'refused' }, { diagnose: 'silent' }]) {
      const { cable, openWith, ask } = virtualPn532(quirks);
      await openWith(ntag213());
      cable.toHost.flipByte(14);
      assert.equal(await ask('60'), NTAG213_VERSION);
    }
  });

  it('works with a chip that always adds the CRC to a command, and stops trying otherwise', async () => {
    const { pn532, field, clock, reader, run } = virtualPn532({ registers: 'receiveOnly' });
    const { events, stop } = await startStation(reader, clock);
    for (let taps = 0; taps < 4; taps++) {
      field.place(ntag213());
      await clock.advance(500);
      field.lift();
      await clock.advance(500);
    }
    assert.deepEqual(
      events.map(({ chip }) => chip),
      Array(8).fill('NTAG213'),
    );
    assert.equal(pn532.trace.filter(({ command }) => /^D44260....$/.test(command)).length, 2);
    await run(stop());
  });

  for (const [link, wrap] of Object.entries({ 'a serial port': undefined, TCP: overTcp })) {
    it(`is given up within 2 s if it is mute on ${link}, with the fix`, async () => {
      const { cable, reader, time } = virtualPn532({ wrap });
      cable.silent = true;
      const opening = reader.open();
      assert.ok((await time(opening)) <= 2000);
      await assert.rejects(opening, offline(/switches to HSU/));
      assert.equal(cable.isOpen, false);
    });

    it(`is missed within 5 s of falling silent on ${link}`, async () => {
      const waitOn = async (reader) => {
        for (;;) await reader.waitForCard(never);
      };
      for (const use of [waitOn, (reader) => reader.look(), (reader) => reader.exchange(fromHex('60'))]) {
        const { cable, reader, clock, run, time } = virtualPn532({ wrap });
        await run(reader.open());
        const using = use(reader);
        if (use === waitOn) await clock.advance(10);
        cable.silent = true;
        assert.ok((await time(using)) < 5000);
        await assert.rejects(using, offline(/stopped answering/));
      }
    });
  }

  it('is not mistaken for some other device that chatters on the port', async () => {
    const { cable, clock, reader, time } = virtualPn532();
    cable.toDevice.tamper = () => new Uint8Array();
    const chatter = () => {
      cable.send(Buffer.from('$GPGGA,123519\r\n'));
      clock.after(20, chatter);
    };
    chatter();
    const opening = reader.open();
    assert.ok((await time(opening)) <= 3000);
    await assert.rejects(opening, offline(/not as a PN532/));
  });

  it('goes offline when silent or without power, and is woken and online again within 5 s', async () => {
    const { pn532, field, cable, clock, reader, run } = virtualPn532({ baudRate: 921600 });
    const { status, events, stop } = await startStation(reader, clock);
    const reaches = (state) => clock.until(() => status().state === state, 5000);
    await reaches('online');
    cable.silent = true;
    await reaches('offline');
    await clock.advance(7777);
    cable.silent = false;
    await reaches('online');
    pn532.powerCycle();
    await reaches('offline');
    await reaches('online');
    assert.equal(cable.baudRate, 921600);
    field.place(ntag213());
    assert.equal((await clock.until(() => events[0])).uid, UID);
    await run(stop());
  });

  it('gets its settings back if it restarts without ever seeming silent', async () => {
    const { pn532, cable, clock, reader, run } = virtualPn532();
    const { status, stop } = await startStation(reader, clock);
    await clock.advance(500);
    pn532.powerCycle();
    cable.toDevice.insertBytes(Uint8Array.of(...WAKE_UP, ...encodeFrame([0x14, 0x01])), 0);
    const sent = [];
    pn532.on('exchange', ({ command }) => sent.push(command));
    await clock.until(
      () => ['D414010000', 'D41200', 'D432050001FF'].every((one) => sent.includes(one)),
      5000,
    );
    assert.equal(status().errors, 0);
    await run(stop());
  });

  it('does not count another tap on a resting tag when the line comes back', async () => {
    const { cable, reader, openWith, run } = virtualPn532();
    const tag = await openWith(ntag213());
    const { powerUps } = tag;
    cable.silent = true;
    await assert.rejects(run(reader.look()), offline());
    await run(reader.close());
    cable.silent = false;
    await run(reader.open());
    assert.ok(await run(reader.look()));
    assert.equal(tag.powerUps, powerUps);
  });
});
