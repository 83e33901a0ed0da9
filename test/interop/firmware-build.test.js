import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { needsPrograms } from '../support/outside.js';
import { SHIPPED_HEX } from './firmware/uno.js';

const script = fileURLToPath(new URL('../../scripts/build-firmware.js', import.meta.url));

describe('firmware/uno.hex', () => {
  needsPrograms('avr-gcc', 'avr-objcopy', '/usr/share/arduino/hardware/arduino/avr/cores/arduino');

  let folder;
  beforeEach(() => (folder = mkdtempSync(join(tmpdir(), 'ntag2mqtt-hex-'))));
  afterEach(() => rmSync(folder, { recursive: true }));

  it('is what the sketch compiles to', () => {
    const built = join(folder, 'uno.hex');
    execFileSync(process.execPath, [script, built]);
    const records = (path) => readFileSync(path, 'ascii').split(/\s+/).join();
    assert.ok(records(built) === records(SHIPPED_HEX), 'It is not: run node scripts/build-firmware.js.');
  }).timeout(120_000);
});
