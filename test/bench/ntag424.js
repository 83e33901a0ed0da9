import assert from 'node:assert/strict';
import { encodeMessage } from '#daemon/ndef/message.js';
import { SIM_PUBLIC_KEY_424 } from '#daemon/sim/ntag424/signature.js';
import { SimNtag424 } from '#daemon/sim/ntag424/tag.js';
import { READER } from '../support/hall.js';
import { SHORT_URL, startReader } from './support/devices.js';
import { medians } from './support/report.js';
import { startSite } from './support/site.js';
import { timeTap } from './support/taps.js';

const TAPS = 30;

/** What an authenticated `arrived` needs, by instruction byte (NT4H2421Gx rev. 3.0), and what for. */
const NEEDED_APDUS = [
  ...['60', 'AF', 'AF'], // GetVersion, in its three parts: `chip`
  '3C', // Read_Sig: `originality`
  'A4', // ISOSelectFile: the application that holds the keys
  '64', // GetKeyVersion: a factory key proves nothing
  ...['71', 'AF'], // AuthenticateEV2First: `authenticated`
  'F5', // GetFileSettings: how the file is to be read, and whether there is a counter
  'AD', // ReadData: `ndef`
];
/** The listing and RATS. */
const ACTIVATION = 2;

export async function measure({ using, report, scaled }) {
  const site = await startSite(using);
  const reader = await using(startReader());
  await site.startDaemon({
    readers: { main: { url: reader.path, autoKey: 'site', leaveAfter: 80 } },
    keys: { site: { secret: 'the secret of the benchmark' } },
    originalityKeys: [SIM_PUBLIC_KEY_424],
  });
  await site.mqtt.state(READER);

  async function protectedTag() {
    const tag = new SimNtag424().setMessage(encodeMessage(SHORT_URL));
    reader.field.place(tag);
    await site.command({ op: 'protect', newKey: 'site', uid: tag.uidHex });
    const leaving = site.nextEvent('left');
    reader.field.lift();
    await leaving;
    return tag;
  }

  const tag = await protectedTag();
  const [samples, needless] = [[], []];
  while (samples.length < scaled(TAPS)) {
    tag.apdus.length = 0;
    const { event, exchanges, figures } = await timeTap(site, reader, tag);
    assert.deepEqual([event.authenticated, event.ndef, event.originality], [true, SHORT_URL, 'genuine']);
    samples.push(figures);
    const unused = [...NEEDED_APDUS];
    const needed = tag.apdus.filter((hex) => {
      const index = unused.indexOf(hex.slice(2, 4));
      return index >= 0 && unused.splice(index, 1);
    });
    needless.push(exchanges.length - ACTIVATION - needed.length);
  }

  const [typical, most] = [medians(samples), Math.max(...needless)];
  report.work('authenticated tap to subscriber', typical);
  report.ratio('that, against its wire time', typical.elapsed / typical.wireTime, 1.25);
  report.target('round trips that it does not need', most, 'none', most === 0);
}
