import assert from 'node:assert/strict';
import fc from 'fast-check';
import { toHex } from '#daemon/base/bytes.js';
import { SimTag } from '#daemon/sim/index.js';
import { ACK, frame, hex, hostFor, NACK, onCable, WAKE_UP } from './helpers.js';

const GET_FIRMWARE = hex('00 00 FF 02 FE D4 02 2A 00');
const FIRMWARE = hex('00 00 FF 06 FA D5 03 32 01 06 07 E8 00');
const SYNTAX_ERROR = hex('00 00 FF 01 FF 7F 81 00');
const SAM_CONFIGURATION = frame('D4 14 01 00 00');

describe('simulated PN532: frames', () => {
  it('needs the whole wake-up and then SAMConfiguration, at the start and after a power cut', async () => {
    const { write, pn532, lost } = await onCable({ asleep: true });
    assert.equal(await write(SAM_CONFIGURATION), '');
    assert.equal(await write(WAKE_UP + GET_FIRMWARE), '');
    assert.equal(await write(`5555${SAM_CONFIGURATION}`), '');
    assert.equal(await write(WAKE_UP + SAM_CONFIGURATION), ACK + hex('00 00 FF 02 FE D5 15 16 00'));
    assert.equal(await write(GET_FIRMWARE), ACK + FIRMWARE);
    pn532.powerCycle();
    assert.deepEqual([await write(GET_FIRMWARE), lost], ['', []]);
  });

  it('sleeps after PowerDown, on some boards until the power is cut', async () => {
    for (const diesInPowerDown of [false, true]) {
      const { call, wake } = await onCable({ diesInPowerDown });
      assert.deepEqual([await call('D4 16 F0'), await call('D4 02')], ['D51700', '']);
      assert.equal((await wake()) === '', diesInPowerDown);
    }
  });

  it('finds a frame split anywhere, after noise, with any postamble', async () => {
    const { write, port, listen } = await onCable();
    for (const byte of Buffer.from(`FF1234${GET_FIRMWARE}`, 'hex')) port.write(Uint8Array.of(byte));
    assert.equal(await listen(), ACK + FIRMWARE);
    assert.equal(await write('00 FF 02 FE D4 02 2A 77'), ACK + FIRMWARE);
  });

  it('ignores a wrong checksum, and gives up on half a frame after 89 ms', async () => {
    const { write } = await onCable();
    assert.equal(await write('00 00 FF 02 FD D4 02 2A 00'), '');
    assert.equal(await write('00 00 FF 02 FE D4 02 2B 00'), '');
    await write('00 00 FF 40 C0 D4', 80);
    assert.equal(await write(GET_FIRMWARE, 10), '');
    assert.equal(await write(GET_FIRMWARE), ACK + FIRMWARE);
  });

  it('answers what it does not understand with the error frame', async () => {
    const { write } = await onCable();
    for (const command of ['D4 FE 00', 'D5 02', 'D4', 'D4 4A 03 00', 'D4 10 09', 'D4 32 05 01']) {
      assert.equal(await write(frame(command)), ACK + SYNTAX_ERROR, command);
    }
  });

  it('takes and gives extended frames of up to 265 bytes', async () => {
    const { write } = await onCable();
    const zeros = '00'.repeat(262);
    const echo = await write(`0000FF FFFF 0109F6 D40000 ${zeros} 2C 00`);
    assert.equal(echo, ACK + hex(`0000FF FFFF 0109F6 D50100 ${zeros} 2A 00`));
    assert.equal(await write(`0000FF FFFF 010AF5 D40000 ${zeros}00 2C 00`), '');
  });

  it('repeats its last answer on NACK, with preambles of any length', async () => {
    let zeros = 0;
    const { write } = await onCable({ preamble: () => zeros });
    assert.equal(await write(GET_FIRMWARE), ACK.slice(2) + FIRMWARE.slice(2));
    zeros = 4;
    assert.equal(await write(NACK), `000000${FIRMWARE}`);
  });

  it('aborts a command on ACK, though the answer may cross it', async () => {
    const { write, listen, field, pn532 } = await onCable();
    assert.equal(await write(frame('D4 4A 01 00')), ACK);
    await write(ACK);
    field.place(new SimTag({ chip: 'NTAG213' }));
    assert.equal(await listen(), '');
    pn532.crossNextAbort = true;
    assert.deepEqual([await write(GET_FIRMWARE), await write(ACK)], [ACK, FIRMWARE]);
  });

  it('changes its rate only on the ACK, and keeps it until a power cut', async () => {
    const { call, write, port, pn532, clock } = await onCable();
    assert.deepEqual([await call('D4 10 07'), await write(GET_FIRMWARE)], ['D511', ACK + FIRMWARE]);
    await call('D4 10 07');
    await write(ACK);
    await port.close();

    const next = await hostFor(pn532.open, clock);
    assert.equal(await next.write(GET_FIRMWARE), '');
    await next.port.setBaudRate(921600);
    assert.equal(await next.write(GET_FIRMWARE), ACK + FIRMWARE);
    const garbled = next.write(GET_FIRMWARE);
    await next.port.setBaudRate(460800);
    assert.match(await garbled, /^(?!.*D503).{20}$/);
    pn532.powerCycle();
    assert.equal(pn532.cable.baudRate, 115200);
  });

  it('survives any command, and any bytes', async () => {
    const { write, wake, call, field, pn532 } = await onCable();
    field.place(new SimTag({ chip: 'NTAG213F' }));
    const code = fc.constantFrom(
      0x00,
      0x06,
      0x08,
      0x10,
      0x12,
      0x14,
      0x32,
      0x40,
      0x42,
      0x44,
      0x4a,
      0x52,
      0x54,
      0x60,
    );
    const args = fc.array(fc.oneof(fc.nat(5), fc.nat(255)), { maxLength: 8 });
    await fc.assert(
      fc.asyncProperty(code, args, fc.uint8Array(), async (code, args, noise) => {
        await write(toHex(noise));
        assert.ok((await write(frame(toHex([0xd4, code, ...args])))).startsWith(ACK));
        assert.equal(await call('D4 02'), 'D50332010607');
      }),
      { numRuns: 500 },
    );
    pn532.powerCycle();
    assert.ok(await wake());
  });
});
