// The examples in docs/simulator.md.
import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Client } from '#daemon/client/client.js';
import * as parts from '#daemon/sim/index.js';
import { frame, hostFor, WAKE_UP } from '../sim/helpers.js';
import { startSim } from '../sim/process.js';
import { runCli, startDaemonProcess } from '../support/daemon.js';
import { needsPrograms } from '../support/outside.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { VirtualClock } from '../support/virtual-clock.js';
import { until } from '../support/wait.js';

const read = (name) => readFileSync(new URL(`../../docs/${name}`, import.meta.url), 'utf8');
const page = read('simulator.md') + read('internals/simulator.md');
const all = (pattern) => [...page.matchAll(pattern)].map(([, ...groups]) => groups);
const first = (pattern) => pattern.exec(page)[1];

describe('the page on the simulator', function () {
  this.timeout(60000);
  const keep = stopsAfter();

  it('gives the shelf, and commands that work on it', async () => {
    const { brokerUrl } = await keep(startDaemonProcess({ args: first(/^ntag2mqtt run (.*)$/m).split(' ') }));
    const client = new Client({ url: brokerUrl });
    await keep({ stop: () => client.close() });
    await client.ready();
    const { status, ...address } = await until(() =>
      client.directory.devices('sim').find(({ online }) => online),
    );
    assert.deepEqual(
      status.tags.map(({ chip, uid }) => [chip, uid]),
      all(/^\| (NTAG\w+) +\| `(\w{14})`/gm),
    );

    const results = [];
    for (const [command] of all(/^({ "op".*)$/gm))
      results.push(await client.send(address, JSON.parse(command)));
    assert.deepEqual(
      results.map(({ ok, error }) => error?.message ?? ok),
      [true, true, true, true],
    );
    assert.equal(results[3].data.url, 'https://example.com/?m=04F21600000080x000001');
  });

  describe('for other programs', () => {
    needsPrograms('socat', 'nfc-list');

    it('gives commands that serve a tag to us and to libnfc', async () => {
      const { url } = await keep(
        startSim(
          first(/^ntag2mqtt sim (.*)$/m)
            .replace(':3333', ':0')
            .split(' '),
        ),
      );
      const { path } = await keep(scratchFolder());
      const link = join(path, 'pn532');
      const words = (pattern) =>
        first(pattern).replace('3333', new URL(url).port).replace('/tmp/pn532', link).split(' ');

      const result = await runCli([...words(/^ntag2mqtt (read .*)$/m), '--json'], {
        env: { NTAG2MQTT_DATA_DIR: path },
      });
      assert.match(result.stdout, /04E141124C2880/, result.stderr);

      const socat = spawn('socat', words(/^socat (.*) &$/m));
      const exited = once(socat, 'exit');
      await keep({ stop: () => (socat.kill(), exited) });
      await until(() => existsSync(link));
      const [device, program] = words(/^LIBNFC_DEVICE=(.*)$/m);
      const env = { ...process.env, LIBNFC_DEVICE: device, LIBNFC_AUTO_SCAN: 'false' };
      assert.match(
        (await promisify(execFile)(program, { env })).stdout,
        /04 {2}e1 {2}41 {2}12 {2}4c {2}28 {2}80/,
      );
    });
  });

  it('gives code that tears a write', async () => {
    const code = first(/```js\n(.*?)```/s).replace(/^import (.*) from .*/, 'const $1 = parts;');
    const clock = new VirtualClock();
    const { pn532, tag } = new Function('parts', 'clock', `${code}\nreturn { pn532, tag };`)(parts, clock);
    const { write } = await hostFor(pn532.open, clock);
    for (const command of ['D4 14 01', 'D4 4A 01 00', 'D4 42 60', 'D4 40 01 A2 04 01020304']) {
      await write(WAKE_UP + frame(command));
    }
    assert.deepEqual([tag.peek(4), tag.state], ['FFFFFFFF', 'OFF']);
  });
});
