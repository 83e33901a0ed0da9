// npm run soak -- [CAMPAIGN…] [--seed N] [--size N]. See docs/internals/reliability.md.
import { parseArgs } from 'node:util';
import { brokerCampaign, killCampaign } from './daemon/campaign.js';
import { limitCampaign } from './limits/campaign.js';
import { parserCampaign } from './parsers/campaign.js';
import { harshCampaign, stationCampaign } from './station/campaign.js';

const CAMPAIGNS = {
  station: { run: stationCampaign, size: 25_000 },
  harsh: { run: harshCampaign, size: 6000 },
  broker: { run: brokerCampaign, size: 1000 },
  kill: { run: killCampaign, size: 1000 },
  parsers: { run: parserCampaign, size: 5000 },
  limits: { run: limitCampaign, size: 200 },
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seed: { type: 'string', default: '1' }, size: { type: 'string' } },
});
const names = positionals.length > 0 ? positionals : Object.keys(CAMPAIGNS);
const areCounts = Object.values(values).every((value) => /^[1-9]\d*$/.test(value));
if (!areCounts || !names.every((name) => Object.hasOwn(CAMPAIGNS, name))) {
  console.error(`Usage: npm run soak -- [${Object.keys(CAMPAIGNS).join('] [')}] [--seed N] [--size N]`);
  process.exit(2);
}

for (const name of names) {
  const { run, size } = CAMPAIGNS[name];
  const [seed, start] = [Number(values.seed), performance.now()];
  const tally = await run({ seed, size: Number(values.size ?? size) });
  console.log(`${name}, seed ${seed}, ${Math.round((performance.now() - start) / 1000)} s\n${tally}\n`);
  if (!tally.clean) process.exitCode = 1;
}
