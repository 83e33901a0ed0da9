import assert from 'node:assert/strict';
import { fromHex } from '#daemon/base/bytes.js';
import { CommandCrc } from '#daemon/readers/pn53x/command-crc.js';

describe("the host's CRC on tag commands", () => {
  /** Plays two taps on a tag that answers a command with the host's CRC only if `takes` says so. */
  function addsCrcToWrites(takes) {
    const crc = new CommandCrc(() => undefined);
    for (const command of ['60', '3A0306', '3A0306', '60', '3A0306', '3A0306'].map((hex) => fromHex(hex))) {
      const answered = !crc.byHost(command) || takes(command);
      crc.judge(command, answered ? { kind: 'data', bytes: command } : { kind: 'silence' });
    }
    return crc.byHost(fromHex('A20400000000'));
  }

  it('is used where it works', () =>
    assert.equal(
      addsCrcToWrites(() => true),
      true,
    ));

  it('is given up where only GET_VERSION overlooks a second CRC', () => {
    assert.equal(
      addsCrcToWrites(([code]) => code === 0x60),
      false,
    );
  });
});
