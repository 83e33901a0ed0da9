// `doctor --tag`: waits for a tag on a reader, and has the driver try what it relies on.
import type { Diagnosis } from '../../api/results.js';
import { messageOf } from '../../base/errors.js';
import type { Config, ReaderSettings } from '../../config/settings.js';
import { DeviceSession } from '../client/device-session.js';
import { ok, problem, warning, type Verdict } from './finding.js';

/** Such a session has no `autoKey`, so no password is sent. */
export async function checkTag(config: Config, reader: ReaderSettings, timeout: number): Promise<Verdict[]> {
  let session: DeviceSession | undefined;
  try {
    session = await DeviceSession.open({ ...config, readers: [reader] }, new AbortController().signal);
    const { data, error } = await session.send('reader', { op: 'diagnose', timeout }, {});
    if (error) return [problem(withoutUids(error.message))];
    const { checks, workarounds = [] } = data as Diagnosis;
    return [
      ...checks.map((check) => (check.ok ? ok : problem)(`${check.name}: ${check.detail}`)),
      ...workarounds.map(warning),
    ];
  } catch (error) {
    return [problem(messageOf(error))];
  } finally {
    await session?.close();
  }
}

/** The report is meant to be pasted in public, and a UID may open a door. */
const withoutUids = (message: string) => message.replace(/\b(?:[0-9A-F]{2}){4,10}\b/g, 'UID');
