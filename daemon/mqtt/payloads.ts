// A message that the broker will never take would block all behind it, so its bulk is left out instead.
import type { ErrorInfo } from '../base/errors.js';
import type { Result } from '../api/results.js';
import type { DeviceEvent } from '../store/event-files.js';

function tooLarge(bytes: number): ErrorInfo {
  const message = `The broker does not take this message of ${bytes} bytes. Raise its limit (Mosquitto: max_packet_size).`;
  return { code: 'TOO_LARGE', message };
}

export function eventPayload(event: DeviceEvent, maxBytes: number): string {
  const whole = JSON.stringify(event);
  const bytes = Buffer.byteLength(whole);
  if (bytes <= maxBytes || event.event !== 'arrived') return whole;
  return JSON.stringify({ ...event, ndef: null, ndefError: tooLarge(bytes) });
}

/** `ran` tells a command that succeeded, and whose data is lost, from one that failed. */
export function resultPayload(result: Result, maxBytes: number): string {
  const whole = JSON.stringify(result);
  const bytes = Buffer.byteLength(whole);
  if (bytes <= maxBytes) return whole;
  const { data, error = { ...tooLarge(bytes), ran: true }, ...rest } = result;
  return JSON.stringify({ ...rest, ok: false, error });
}
