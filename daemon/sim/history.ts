/** How many entries each log of the simulator keeps, so that one that runs for weeks stays small. */
export const HISTORY_LIMIT = 4096;

/** Appends to a log. A full log loses its older half. */
export function remember<Entry>(log: Entry[], entry: Entry): void {
  if (log.length >= HISTORY_LIMIT) log.splice(0, HISTORY_LIMIT / 2);
  log.push(entry);
}
