// A judge that cannot fail proves nothing. Each of these broken stations must be caught, by the counter named,
// within the run that soak.test.js shows to be clean without a planted fault.
import assert from 'node:assert/strict';
import { pause } from '#daemon/base/clock.js';
import { stationCampaign } from './station/campaign.js';

/** Passes each event through `change`, which may swallow it. */
const withEvents = (change) => (rig) => {
  const emit = rig.station.emit.bind(rig.station);
  rig.station.emit = (name, payload) => {
    const changed = name === 'event' ? change(payload, rig) : payload;
    return changed !== undefined && emit(name, changed);
  };
};
const withArrivals = (change) =>
  withEvents((event) => (event.event === 'arrived' ? { ...event, ...change(event) } : event));

function slowToReconnect({ clock, station }) {
  const { reader } = station.options;
  const open = reader.open.bind(reader);
  reader.open = () => pause(clock, 2500).then(open);
}

function ignoringSecondTaps() {
  const [leftAt, ignored] = [new Map(), new Set()];
  return withEvents((event, { clock }) => {
    const { uid } = event;
    if (event.event === 'left') leftAt.set(uid, clock.elapsed());
    else if (clock.elapsed() - leftAt.get(uid) < 500) ignored.add(uid);
    return (event.event === 'left' ? ignored.delete(uid) : ignored.has(uid)) ? undefined : event;
  });
}

const UNREAD = { ndef: null, ndefError: { code: 'TAG_LOST' }, counter: null, originality: 'unknown' };
const PLANTS = {
  'reads no tag at all': ['taps not read', withArrivals(() => ({ ...UNREAD, authenticated: false }))],
  'reports a constant counter': [
    'false successes',
    withArrivals(({ counter }) => ({ counter: counter && 1 })),
  ],
  'calls every tag genuine': [
    'false successes',
    withArrivals(({ chip }) => chip && { originality: 'genuine' }),
  ],
  'takes 2.5 s to reconnect': ['taps lost', slowToReconnect],
  'misses the second tap of a tag': ['taps lost', ignoringSecondTaps()],
  'never uses autoKey': ['autoKey not used', withArrivals(() => ({ authenticated: false }))],
  'calls every tag authenticated': [
    'false successes',
    withArrivals(({ chip }) => chip && { authenticated: true }),
  ],
};

describe('the judges of the soak catch a station that', function () {
  this.timeout(120_000);

  for (const [what, [counter, plant]] of Object.entries(PLANTS))
    it(what, async () => {
      const isCaught = (tally) => tally.faults[counter] >= 3;
      const tally = await stationCampaign({ seed: 1, size: 1000, plant, until: isCaught });
      assert.ok(isCaught(tally), `\n${tally}`);
    });
});
