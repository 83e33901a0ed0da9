// Opens the devices that the user named, and no others.
import { createLog } from '../../app/logging.js';
import { messageOf } from '../../base/errors.js';
import { pause, systemClock as clock } from '../../base/clock.js';
import { silentLog, type Log } from '../../base/log.js';
import { createFieldDetectors, type FieldDevice } from '../../field/index.js';
import { parseDeviceUrl } from '../../link/url.js';
import { createReader } from '../../readers/index.js';
import type { Config, DetectorSettings } from '../../config/settings.js';
import { foundBy, isProblem, ok, problem, warning, type Finding, type Verdict } from './finding.js';
import { inspectSerialPort } from './serial-port.js';

/** A board restarts when its port is opened, and Firmata takes some seconds to speak. */
const BOARD_MS = 10_000;

type Trial = () => Promise<Verdict[]>;

const isSimulated = (url: string) => parseDeviceUrl(url).kind === 'sim';
const simulated: Trial = () => Promise.resolve([ok('It is simulated.')]);

/** One after another, since detectors may share a port. A mistake in a URL is thrown before anything is opened. */
export async function checkDevices(config: Config): Promise<Finding[]> {
  const { readers, fieldDetectors } = config;
  const log = config.log.level === 'silent' ? silentLog : createLog(config.log);
  const trials = [
    ...readers.map((reader) => ({
      ...reader,
      check: 'reader' as const,
      attempt: readerTrial(reader.url, log),
    })),
    ...fieldDetectors.map((detector) => ({
      ...detector,
      check: 'field-detector' as const,
      attempt: detectorTrial(detector, log),
    })),
  ];
  const findings: Finding[] = [];
  for (const { check, name, url, attempt } of trials) {
    findings.push(...foundBy(check, await checkDevice(url, attempt), name));
  }
  return findings;
}

async function checkDevice(url: string, attempt: Trial): Promise<Verdict[]> {
  const device = parseDeviceUrl(url);
  const verdicts = device.kind === 'serial' ? await inspectSerialPort(device.path) : [];
  return verdicts.some(isProblem) ? verdicts : [...(await attempt()), ...verdicts];
}

function readerTrial(url: string, log: Log): Trial {
  if (isSimulated(url)) return simulated;
  const reader = createReader(url, { clock, log });
  return async () => {
    try {
      const { model, workarounds } = await reader.open();
      return [ok(`${model} answers at ${url}`), ...workarounds.map(warning)];
    } catch (error) {
      return [problem(messageOf(error))];
    } finally {
      await reader.close();
    }
  };
}

function detectorTrial(settings: DetectorSettings, log: Log): Trial {
  if (isSimulated(settings.url)) return simulated;
  const [detector] = createFieldDetectors([settings], { bridge: 'doctor', clock, log }) as [FieldDevice];
  return async () => {
    const decided = new AbortController();
    detector.on('status', ({ state, error }) => {
      if (state === 'online' || error) decided.abort();
    });
    detector.start();
    await pause(clock, BOARD_MS, decided.signal);
    const { state, error = 'The board does not answer. Check that it runs the firmware.' } = detector.status;
    await detector.stop();
    return [state === 'online' ? ok(`A board answers at ${settings.url}`) : problem(error)];
  };
}
