import type { ListenerSettings } from './settings.js';

/** A door must not open for a tap made an hour ago, nor for a tag that lay there when the power came back. */
export function isTimely(
  event: { delayed?: boolean; resting?: boolean },
  settings: ListenerSettings,
): boolean {
  return (!event.delayed || settings.delayed) && (!event.resting || settings.resting);
}
