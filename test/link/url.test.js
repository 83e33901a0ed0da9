import assert from 'node:assert/strict';
import fc from 'fast-check';
import { systemClock as clock } from '#daemon/base/clock.js';
import { silentLog as log } from '#daemon/base/log.js';
import { parseDeviceUrl } from '#daemon/link/url.js';
import { createReader } from '#daemon/readers/index.js';

describe('device URLs', () => {
  const BY_PATH = '/dev/serial/by-path/pci-0000:00:14.0-usb-0:2:1.0-port0';
  const GOOD = {
    '/dev/ttyUSB0?baud=921600': { kind: 'serial', path: '/dev/ttyUSB0', query: 'baud=921600' },
    [BY_PATH]: { kind: 'serial', path: BY_PATH },
    ' com3\n': { kind: 'serial', path: 'com3' },
    '\\\\.\\COM12': { kind: 'serial', path: '\\\\.\\COM12' },
    './tty': { kind: 'serial', path: './tty' },
    'TCP://esp-door.local:3333/': { kind: 'tcp', host: 'esp-door.local', port: 3333 },
    'tcp://[::1]:80?pin=2': { kind: 'tcp', host: '::1', port: 80, query: 'pin=2' },
    'pcsc:': { kind: 'pcsc', name: '' },
    'pcsc:ACR1252 [PICC] 00': { kind: 'pcsc', name: 'ACR1252 [PICC] 00' },
    'sim:': { kind: 'sim' },
  };
  for (const [url, expected] of Object.entries(GOOD)) {
    it(`include ${JSON.stringify(url)}`, () => {
      const { params, ...parsed } = parseDeviceUrl(url);
      assert.deepEqual({ ...parsed, query: String(params) }, { query: '', ...expected });
    });
  }

  const BAD = {
    '': /not a device/,
    ttyUSB0: /"ttyUSB0" is not a device. Give a serial port/,
    'tcp://host': /host and a port/,
    'tcp://host:65536': /host and a port/,
    'tcp://me:secret@host:1': /host and a port/,
    'mqtt://me:secret@host': /"mqtt:" is not a kind of device/,
    'sim:NTAG213': /just "sim:"/,
    '/dev/ttyUSB0?baud=9600': /one of: 115200, 230400, 460800, 921600/,
    '/dev/ttyUSB0?buad=921600': /"\?buad" is not an option.*baud/,
    'tcp://host:1?baud=921600': /takes: compat/,
    'pcsc:?mode=fast': /one of: acr122, transparent, storage/,
  };
  for (const [url, message] of Object.entries(BAD)) {
    it(`exclude ${JSON.stringify(url)} for a reader, with the fix and without secrets`, () => {
      const create = () => createReader(url, { clock, log });
      assert.throws(create, { code: 'BAD_REQUEST', message });
      assert.throws(create, (error) => !error.message.includes('secret'));
    });
  }

  it('give a value or BAD_REQUEST for any text', () => {
    const start = fc.constantFrom('', '/', 'tcp://', 'pcsc:', 'sim:', 'COM1?');
    fc.assert(
      fc.property(start, fc.string({ unit: 'binary' }), (first, rest) => {
        try {
          return parseDeviceUrl(first + rest).params instanceof URLSearchParams;
        } catch (error) {
          return error.code === 'BAD_REQUEST';
        }
      }),
    );
  });
});
