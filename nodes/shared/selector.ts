// Which devices a node is about, and which of their events it hears.
import type { ListenerSettings } from './settings.js';

/** A part that is missing matches all. */
export interface Selector {
  bridge?: string;
  name?: string;
}

/** Reads "door", "hall/door", "hall/" or "". */
export function parseSelector(text: string): Selector {
  const slash = text.indexOf('/');
  const bridge = text.slice(0, Math.max(slash, 0)).trim();
  const name = text.slice(slash + 1).trim();
  return { ...(bridge && { bridge }), ...(name && { name }) };
}

export function selects(selector: Selector, bridge: string, name: string): boolean {
  return (selector.bridge ?? bridge) === bridge && (selector.name ?? name) === name;
}

/** A door must not open for a tap made an hour ago, nor for a tag that lay there when the power came back. */
export function isTimely(
  event: { delayed?: boolean; resting?: boolean },
  settings: ListenerSettings,
): boolean {
  return (!event.delayed || settings.delayed) && (!event.resting || settings.resting);
}
