import assert from 'node:assert/strict';
import { systemClock } from '#daemon/base/clock.js';
import { silentLog } from '#daemon/base/log.js';
import { createFieldDetectors } from '#daemon/field/index.js';

const create = (urls) =>
  createFieldDetectors(
    urls.map((url, index) => ({ name: `d${index}`, url })),
    { bridge: 'hall', clock: systemClock, log: silentLog },
  );

describe('field-detect URLs', () => {
  const refused = [
    [['pcsc:'], /"d0": A PC\/SC reader cannot/],
    [['COM3?chanel=1'], /"\?chanel" is not an option.*channel/],
    [['COM3?channel='], /\?channel= must be one whole number/],
    [['COM3?channel=-1'], /\?channel= must/],
    [['COM3?channel=0&channel=1'], /\?channel= must be one/],
    [['COM3?holdOff=1.5'], /\?holdOff= must/],
    [['COM3?holdOff=60001'], /from 0 to 60000/],
    [['COM3?protocol=modbus'], /ntagfd \(the default\) or firmata/],
    [['COM3?pin=2'], /"\?pin" is not an option/],
    [['COM3?protocol=firmata&channel=1'], /"\?channel" is not an option.*pin/],
    [['COM3?protocol=firmata&pin=1'], /from 2 to 127/],
    [['tcp://localhost:3333?baud=9600'], /"\?baud" is not an option/],
    [['COM3', 'COM3?channel=0'], /"d1": Another detector watches the same pin/],
    [['tcp://LOCALHOST:3333', 'tcp://localhost:3333/'], /same pin/],
    [['COM3', 'COM3?protocol=firmata'], /same \?protocol=/],
    [['COM3', 'COM3?channel=1&baud=9600'], /same \?protocol= and \?baud=/],
  ];
  for (const [urls, message] of refused) {
    it(`refuses ${urls.join(' with ')}`, () => {
      assert.throws(() => create(urls), { code: 'BAD_REQUEST', message });
    });
  }

  it('takes the same channel on different ports', () => {
    assert.equal(create(['COM3', 'COM4', 'tcp://localhost:1', 'tcp://localhost:2']).length, 4);
  });
});
