// A short run of each campaign of `npm run soak`. Nothing is timed here.
import assert from 'node:assert/strict';
import { needsPrograms } from '../support/outside.js';
import { brokerCampaign, killCampaign } from './daemon/campaign.js';
import { limitCampaign } from './limits/campaign.js';
import { parserCampaign } from './parsers/campaign.js';
import { harshCampaign, stationCampaign } from './station/campaign.js';

const seed = Number(process.env.SEED ?? 1);

/** `happened` names what the run must have done, so that it cannot pass by doing nothing. */
function assertClean(tally, ...happened) {
  assert.ok(tally.clean, `\n${tally}`);
  for (const what of happened) assert.ok(tally.done[what] > 0, `No ${what}:\n${tally}`);
}

describe('the fault campaigns', function () {
  this.timeout(240_000);

  it('find no fault in the station', async () => {
    const tally = await stationCampaign({ seed, size: 1000 });
    assertClean(
      tally,
      'commands that succeeded',
      'page writes torn',
      'serial bytes dropped',
      'power cuts',
      'second taps of one tag',
      'arrivals authenticated',
      'arrivals of genuine tags',
      'arrivals with a counter',
      'wrong passwords heard',
    );
  });

  it('find no fault under harsh tears, but the harm that those do', async () => {
    assertClean(await harshCampaign({ seed, size: 400 }), 'page writes torn');
  });

  it('find no fault in a parser', async () => {
    assertClean(await parserCampaign({ seed, size: 300, timed: false }), 'damaged inputs');
  });

  describe('with real processes', () => {
    needsPrograms('mosquitto', 'socat');
    const short = { seed, size: 40, readers: 3, spell: 600, slack: 1000 };

    it('find no fault while the broker comes and goes', async () => {
      assertClean(await brokerCampaign(short), 'events delivered late', 'commands that reached their tag');
    });

    it('find no fault while the daemon is killed', async () => {
      assertClean(await killCampaign(short), 'daemon kills', 'commands that reached their tag');
    });

    it('find no limit that is not kept', async () => {
      assertClean(await limitCampaign({ size: 100, timed: false }), 'limits');
    });
  });
});
