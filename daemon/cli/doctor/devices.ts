// Opens the devices that the user named, and no others.
import { hasCode, messageOf } from '../../api/errors.js';
import { pause, systemClock as clock } from '../../base/clock.js';
import { silentLog as log } from '../../base/log.js';
import { createFieldDetectors, type FieldDevice } from '../../field/index.js';
import { parseDeviceUrl } from '../../link/url.js';
import { createReader } from '../../readers/index.js';
import type { Config, DetectorSettings } from '../config/settings.js';
import { isProblem, ok, problem, type Finding, type Verdict } from './finding.js';
import { inspectSerialPort } from './serial-port.js';

/** A board restarts when its port is opened, and Firmata takes some seconds to speak. */
const BOARD_MS = 10_000;

/** One after another, since detectors may share a port. A mistake in a URL is thrown. */
export async function checkDevices({ readers, fieldDetectors }: Config): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const { name, url } of readers) {
    const verdicts = await checkDevice(url, () => tryReader(url));
    findings.push(...verdicts.map((verdict) => ({ check: 'reader' as const, name, ...verdict })));
  }
  for (const detector of fieldDetectors) {
    const verdicts = await checkDevice(detector.url, () => tryDetector(detector));
    findings.push(
      ...verdicts.map((verdict) => ({ check: 'field-detector' as const, name: detector.name, ...verdict })),
    );
  }
  return findings;
}

async function checkDevice(url: string, attempt: () => Promise<Verdict>): Promise<Verdict[]> {
  const device = parseDeviceUrl(url);
  if (device.kind === 'sim') return [ok('It is simulated.')];
  const verdicts = device.kind === 'serial' ? await inspectSerialPort(device.path) : [];
  return verdicts.some(isProblem) ? verdicts : [await attempt(), ...verdicts];
}

async function tryReader(url: string): Promise<Verdict> {
  const reader = createReader(url, { clock, log });
  try {
    return ok(`${(await reader.open()).model} answers at ${url}`);
  } catch (error) {
    if (hasCode(error, 'BAD_REQUEST')) throw error;
    return problem(messageOf(error));
  } finally {
    await reader.close();
  }
}

async function tryDetector(settings: DetectorSettings): Promise<Verdict> {
  const [detector] = createFieldDetectors([settings], { bridge: 'doctor', clock, log }) as [FieldDevice];
  const decided = new AbortController();
  detector.on('status', ({ state, error }) => {
    if (state === 'online' || error) decided.abort();
  });
  detector.start();
  await pause(clock, BOARD_MS, decided.signal);
  const { state, error = 'The board does not answer. Check that it runs the firmware.' } = detector.status;
  await detector.stop();
  return state === 'online' ? ok(`A board answers at ${settings.url}`) : problem(error);
}
