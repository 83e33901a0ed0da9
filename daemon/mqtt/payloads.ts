// Events and results without their bulk, for a broker that does not take them whole.
import type { ErrorInfo } from '../base/errors.js';
import type { Result } from '../api/results.js';
import type { DeviceEvent } from '../store/event-files.js';

function tooLarge(whole: object): ErrorInfo {
  const bytes = Buffer.byteLength(JSON.stringify(whole));
  const message = `The broker does not take this message of ${bytes} bytes. Raise its limit (Mosquitto: max_packet_size).`;
  return { code: 'TOO_LARGE', message };
}

/** Leaves out the tag's content, and the value that is stored with its name. */
export function shortEvent(event: DeviceEvent): string {
  return JSON.stringify({
    ...event,
    ...('tag' in event && event.tag && { tag: { ...event.tag, value: undefined } }),
    ...(event.event === 'arrived' && { ndef: null, ndefError: tooLarge(event) }),
  });
}

/** `ran` tells a command that succeeded, and whose data is lost, from one that failed. */
export function shortResult(result: Result): string {
  const { data, error = { ...tooLarge(result), ran: true }, ...rest } = result;
  return JSON.stringify({ ...rest, ok: false, error });
}
