// Builds the sketch for an ATmega328P at 16 MHz: `node scripts/build-firmware.js [OUTPUT]`.
// It needs Debian's gcc-avr, avr-libc and arduino-core-avr; the same versions give the same bytes.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root, writeOutput } from './outputs.js';

const ARDUINO = '/usr/share/arduino/hardware/arduino/avr';
const CORE = join(ARDUINO, 'cores/arduino');
const SKETCH = join(root, 'firmware/ntagfd/ntagfd.ino');

/** The parts of the Arduino core that the sketch uses. Their order decides the layout of the binary. */
const CORE_SOURCES = [
  ...['hooks.c', 'WInterrupts.c', 'wiring.c', 'wiring_digital.c'],
  ...['abi.cpp', 'HardwareSerial.cpp', 'HardwareSerial0.cpp', 'main.cpp', 'Print.cpp'],
];

// As the Arduino IDE builds for an Uno.
const TARGET = ['-mmcu=atmega328p', '-Os', '-flto'];
const COMPILE = [
  ...[...TARGET, '-c', '-ffunction-sections', '-fdata-sections'],
  ...['-DF_CPU=16000000L', '-DARDUINO=10819', '-DARDUINO_AVR_UNO', '-DARDUINO_ARCH_AVR'],
  // Debian's avr-gcc leaves this out of <float.h> for C++, and the core needs it.
  '-DDECIMAL_DIG=__DECIMAL_DIG__',
  ...['-I', CORE, '-I', join(ARDUINO, 'variants/standard')],
];
const C = ['-std=gnu11'];
const CPP = ['-x', 'c++', '-std=gnu++11', '-fno-exceptions', '-fno-threadsafe-statics'];

function build(folder) {
  const run = (program, args) => execFileSync(program, args, { cwd: folder, stdio: 'inherit' });
  const compile = (source, name, flags) => {
    run('avr-gcc', [...COMPILE, ...flags, source, '-o', `${name}.o`]);
    return `${name}.o`;
  };

  const objects = [
    compile(SKETCH, 'sketch', [...CPP, '-Wall', '-Wextra', '-Werror']),
    ...CORE_SOURCES.map((name) => compile(join(CORE, name), name, name.endsWith('.c') ? C : CPP)),
  ];
  run('avr-gcc', [...TARGET, '-fuse-linker-plugin', '-Wl,--gc-sections', ...objects, '-o', 'uno.elf']);
  run('avr-objcopy', ['-O', 'ihex', '-R', '.eeprom', 'uno.elf', 'uno.hex']);
  return readFileSync(join(folder, 'uno.hex'), 'ascii').replaceAll('\r\n', '\n');
}

if (!existsSync(CORE)) {
  console.error('The AVR toolchain is missing: apt-get install gcc-avr avr-libc arduino-core-avr');
  process.exit(1);
}

const folder = mkdtempSync(join(tmpdir(), 'ntag2mqtt-firmware-'));
try {
  writeOutput(process.argv[2] ?? join(root, 'firmware/uno.hex'), build(folder));
} finally {
  rmSync(folder, { recursive: true });
}
