/** Which readers or detectors a node is about. A part that is missing matches all. */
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
