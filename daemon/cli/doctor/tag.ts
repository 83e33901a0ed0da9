// `doctor --tag`: waits for a tag on a reader, and has the driver try what it relies on.
import type { Diagnosis } from '../../api/results.js';
import { messageOf } from '../../base/errors.js';
import type { Config, ReaderSettings } from '../../config/settings.js';
import { DeviceTarget } from '../client/device-target.js';
import { ok, problem, warning, type Verdict } from './finding.js';

/** Such a target has no `autoKey`, so no password is sent. */
export async function checkTag(config: Config, reader: ReaderSettings, timeout: number): Promise<Verdict[]> {
  let target: DeviceTarget | undefined;
  try {
    target = await DeviceTarget.open({ ...config, readers: [reader] }, new AbortController().signal);
    const { data, error } = await target.send('reader', { op: 'diagnose', timeout }, {});
    if (error) return [problem(withoutUids(error.message))];
    const { checks, workarounds = [] } = data as Diagnosis;
    return [
      ...checks.map((check) => (check.ok ? ok : problem)(`${check.name}: ${check.detail}`)),
      ...workarounds.map(warning),
    ];
  } catch (error) {
    return [problem(messageOf(error))];
  } finally {
    await target?.close();
  }
}

/** The report is meant to be pasted in public, and a UID may open a door. */
const withoutUids = (message: string) => message.replace(/\b(?:[0-9A-F]{2}){4,10}\b/g, 'UID');
