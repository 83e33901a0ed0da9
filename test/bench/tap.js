import assert from 'node:assert/strict';
import { READER } from '../support/hall.js';
import { SHORT_URL, startReader, tagWith } from './support/devices.js';
import { DETECTION, floorOf, GET_VERSION, READ_CNT, READ_SIG, reads } from './support/floor.js';
import { medians, ms, percentile } from './support/report.js';
import { startSite } from './support/site.js';
import { timeTap } from './support/taps.js';

/** With the default `leaveAfter`, and then with a short one. */
const TAPS = [100, 40];
const LEAVE_AFTER_MS = 80;
/** The capability container, the lock control TLV and the message's TLV end with page 10. */
const PAGES = 8;
/** The first release's share, 0.13, to its two places. */
const NO_SLOWER = 0.135;

export async function measure({ using, report, scaled, yardstick }) {
  const libnfc = await yardstick();
  const site = await startSite(using);
  const reader = await using(startReader());

  async function sample(count, settings) {
    const daemon = await site.startDaemon({ readers: { main: { url: reader.path, ...settings } } });
    await site.mqtt.state(READER);
    const samples = [];
    while (samples.length < scaled(count)) {
      const tag = tagWith('NTAG213', SHORT_URL);
      const { event, figures } = await timeTap(site, reader, tag, { restMs: 120 });
      assert.deepEqual([event.uid, event.ndef, event.originality], [tag.uidHex, SHORT_URL, 'genuine']);
      samples.push(figures);
    }
    await daemon.stop();
    await site.mqtt.state(READER, 'offline');
    return samples;
  }

  const samples = await sample(TAPS[0]);
  const typical = medians(samples);
  const p99 = percentile(
    samples.map(({ elapsed }) => elapsed),
    99,
  );
  const floor = floorOf([DETECTION, GET_VERSION, ...reads(PAGES), READ_SIG, READ_CNT]);
  report.work('tap to subscriber', typical, floor);
  report.share('that', typical.elapsed, libnfc, NO_SLOWER);
  report.ratio('that, against its wire time', typical.elapsed / typical.wireTime, 1.5);
  report.target('its p99', ms(p99), 'under 100 ms, the median under 50', p99 < 100 && typical.elapsed < 50);
  report.figure('lift to `left`', ms(typical.untilLeft));

  const { untilLeft } = medians(await sample(TAPS[1], { leaveAfter: LEAVE_AFTER_MS }));
  report.figure(`the same with \`leaveAfter: ${LEAVE_AFTER_MS}\``, ms(untilLeft));
  report.share('that', untilLeft, libnfc, 0.45);
}
