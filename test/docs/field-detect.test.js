// The examples in docs/field-detect.md and docs/hardware.md.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { Command } from 'commander';
import { parse } from 'yaml';
import { systemClock } from '#daemon/base/clock.js';
import { silentLog } from '#daemon/base/log.js';
import { addRunOptions } from '#daemon/cli/run-options.js';
import { loadConfig } from '#daemon/config/load.js';
import { createFieldDetectors } from '#daemon/field/index.js';
import { EmulatedUno } from '../interop/firmware/uno.js';
import { runCli, startDaemonProcess } from '../support/daemon.js';
import { stopsAfter } from '../support/scratch.js';
import { VirtualClock } from '../support/virtual-clock.js';

const root = new URL('../../', import.meta.url);
const fieldDetect = readFileSync(new URL('docs/field-detect.md', root), 'utf8');
const link = readFileSync(new URL('docs/internals/field-link.md', root), 'utf8');
const hardware = readFileSync(new URL('docs/hardware.md', root), 'utf8');
const all = (page, pattern) => [...page.matchAll(pattern)].map(([, match]) => match);

describe('the pages on hardware and field detection', () => {
  const keep = stopsAfter();

  it('give a config that makes three detectors', async () => {
    const [yaml] = all(fieldDetect, /```yaml\n(.*?)```/gs);
    const config = await loadConfig({}, { NTAG2MQTT_CONFIG_JSON: JSON.stringify(parse(yaml)) });
    const context = { bridge: 'hall', clock: systemClock, log: silentLog };
    assert.deepEqual(
      createFieldDetectors(config.fieldDetectors, context).map(({ name }) => name),
      ['panel', 'drawer', 'shed'],
    );
  });

  // They name real ports, so they are not started.
  it('give command lines that each name one device', async () => {
    const lines = all(hardware, /^ntag2mqtt run (.*)$/gm);
    assert.equal(lines.length, 3);
    for (const args of lines.map((line) => line.split(' '))) {
      const options = addRunOptions(new Command().exitOverride()).parse(args, { from: 'user' }).opts();
      const { readers, fieldDetectors } = await loadConfig(options, {});
      assert.deepEqual(
        [...readers, ...fieldDetectors].map(({ url }) => url),
        [args[1]],
      );
    }
  });

  it('give a command that puts a tag to sleep', async () => {
    const [command] = all(fieldDetect, /^ntag2mqtt send '(.*)'$/gm);
    const { brokerUrl } = await keep(startDaemonProcess({ args: ['--field-detect', 'sim:'] }));
    const { stdout, stderr } = await runCli(['send', command, '--broker', brokerUrl, '--json']);
    assert.deepEqual(JSON.parse(stdout).data, { sleeping: true }, stderr);
  });

  it('show a conversation that the firmware really has', async () => {
    const [transcript] = all(link, /```text\n(> .*?)```/gs);
    const clock = new VirtualClock();
    const uno = new EmulatedUno({ clock });
    const port = await uno.cable.open({ data() {}, lost() {} });
    await clock.advance(10);

    uno.output = '';
    for (const line of all(transcript, /^> (.*)$/gm)) {
      uno.output += `> ${line}\n`;
      port.write(Buffer.from(`${line}\n`));
      await clock.advance(10);
    }
    assert.equal(uno.output, transcript);
  });

  it('name firmware files and diagrams that exist', () => {
    const paths = [
      ...all(fieldDetect, /(firmware\/[\w/]+\.\w+)/g),
      ...all(hardware, /\((images\/.*?)\)/g).map((path) => `docs/${path}`),
    ];
    assert.equal(new Set(paths).size, 5);
    for (const path of paths) assert.ok(existsSync(new URL(path, root)), path);
  });
});
