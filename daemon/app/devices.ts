// Makes devices from their settings. None is started, and the simulator is loaded only for `sim:`.
import type { Clock } from '../base/clock.js';
import type { Log } from '../base/log.js';
import { parseDeviceUrl } from '../link/url.js';
import type { Devices } from '../mqtt/context.js';
import type { Key } from '../api/keys.js';
import { createReader } from '../readers/index.js';
import type { Station, TagNames } from '../station/station.js';
import type { AttemptLedger } from '../store/attempts.js';
import { within } from '../config/mistake.js';
import type { Config, ReaderSettings } from '../config/settings.js';
import type { Simulation } from './simulation/simulation.js';
import { stationWithDrivers } from './station.js';

export interface StationContext {
  bridge: string;
  keys: Map<string, Key>;
  originalityKeys: string[];
  tags?: TagNames;
  attempts: AttemptLedger;
  clock: Clock;
  log: Log;
}

export const isSimulated = (url: string) => parseDeviceUrl(url).kind === 'sim';

async function createSimulation(name: string, clock: Clock): Promise<Simulation> {
  const { Simulation } = await import('./simulation/simulation.js');
  return new Simulation({ name, clock });
}

export async function createStation(
  { url, ...settings }: ReaderSettings,
  { originalityKeys, ...context }: StationContext,
): Promise<{ station: Station; simulation?: Simulation }> {
  const { clock } = context;
  const log = context.log.child({ reader: settings.name });
  const simulation = isSimulated(url) ? await createSimulation(settings.name, clock) : undefined;
  // Anyone can sign with the simulator's key, so a real reader must not trust it unasked.
  const simulatorKeys = simulation
    ? [
        (await import('../sim/index.js')).SIM_PUBLIC_KEY,
        (await import('../sim/ntag424/signature.js')).SIM_PUBLIC_KEY_424,
      ]
    : [];
  const station = stationWithDrivers({
    ...context,
    ...settings,
    log,
    reader: within(`Reader "${settings.name}"`, () =>
      createReader(url, { clock, log, openPort: simulation?.openReaderPort }),
    ),
    trustedKeys: [...originalityKeys, ...simulatorKeys],
    simulated: simulation !== undefined,
  });
  return { station, simulation };
}

export async function createDevices(
  { readers, fieldDetectors }: Config,
  context: StationContext,
): Promise<Devices> {
  const stations = await Promise.all(readers.map((reader) => createStation(reader, context)));
  const reader = stations.map(({ station }) => station);
  const sim = stations.flatMap(({ simulation }) => simulation ?? []);
  if (fieldDetectors.length === 0) return { reader, field: [], sim };

  // A simulated board is wired to the first simulated reader's tags, or else has a simulation to itself.
  const wired = fieldDetectors.find(({ url }) => isSimulated(url));
  if (wired && sim.length === 0) sim.push(await createSimulation(wired.name, context.clock));
  const specs = fieldDetectors.map((spec) => ({
    ...spec,
    openPort: isSimulated(spec.url) ? sim[0]?.openBoardPort : undefined,
  }));
  const { createFieldDetectors } = await import('../field/index.js');
  return { reader, field: createFieldDetectors(specs, context), sim };
}
