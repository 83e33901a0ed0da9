import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { systemClock as clock } from '#daemon/base/clock.js';
import { silentLog as log } from '#daemon/base/log.js';
import { parseDeviceUrl } from '#daemon/link/url.js';
import { createReader } from '#daemon/readers/index.js';
import { MODES } from '#daemon/readers/pcsc/dialect.js';
import { SimField, SimPn532 } from '#daemon/sim/index.js';
import { runCli } from '../support/daemon.js';
import { startMosquitto } from '../support/mosquitto.js';
import { needsPrograms } from '../support/outside.js';
import { ptyFor } from '../support/pty.js';
import { stopsAfter } from '../support/scratch.js';

const root = new URL('../../', import.meta.url);
const read = (path) => readFileSync(new URL(path, root), 'utf8');

/** The code in the first column of the tables with this heading. */
function firstColumn(page, heading) {
  const tables = page.split('\n\n').filter((block) => block.startsWith(`| ${heading} `));
  const cells = tables.flatMap((table) => table.split('\n').slice(2)).map((row) => row.split('|')[1]);
  const items = cells.flatMap((cell) => [...cell.matchAll(/`(.+?)`/g)].map(([, code]) => code));
  assert.ok(items.length > 0, `No table has the heading ${heading}.`);
  return items;
}

describe('docs/readers.md', () => {
  const page = read('docs/readers.md');

  it('shows URLs that are accepted, and every ?mode=', () => {
    const { open } = new SimPn532(new SimField(), { clock });
    for (const url of firstColumn(page, 'URL')) createReader(url, { clock, log, openPort: open });
    assert.deepEqual(firstColumn(page, '`?mode=`'), MODES);
  });
});

describe('docs/wifi-reader.md', () => {
  it('names the host and port of its own YAML, at the speed that a PN532 starts with', () => {
    const page = read('docs/wifi-reader.md');
    const yaml = parse(/```yaml\n(.*?)```/s.exec(page)[1].replaceAll('!secret ', ''));
    const { host, port } = parseDeviceUrl(/--reader (\S+)/.exec(page)[1]);
    assert.deepEqual([host, port], [`${yaml.esphome.name}.local`, yaml.stream_server.port]);
    assert.deepEqual([yaml.uart.id, yaml.uart.baud_rate], [yaml.stream_server.uart_id, 115200]);
  });
});

describe('docs/troubleshooting.md', () => {
  needsPrograms('socat', 'mosquitto');
  const stopLater = stopsAfter();
  const page = read('docs/troubleshooting.md');

  it('quotes only messages that the source has', () => {
    const files = readdirSync(new URL('daemon', root), { recursive: true }).filter((file) =>
      file.endsWith('.ts'),
    );
    const source = files.map((file) => read(`daemon/${file}`)).join('\n');
    assert.deepEqual(
      firstColumn(page, 'Message').filter((message) => !source.includes(message)),
      [],
    );
  });

  it('opens with a command that passes a sound set-up', async () => {
    const pty = await ptyFor(new SimPn532(new SimField(), { clock }).open);
    await stopLater({ stop: pty.close });
    const broker = await stopLater(startMosquitto());
    const ours = { '/dev/ttyUSB0': pty.path, 'mqtt://broker.local': broker.url };
    const args = /^ntag2mqtt (.*)$/m
      .exec(page)[1]
      .split(' ')
      .map((word) => ours[word] ?? word);
    assert.ok(args.includes(pty.path) && args.includes(broker.url));
    const { status, stdout } = await runCli(args);
    assert.equal(status, 0, stdout);
  });
});
