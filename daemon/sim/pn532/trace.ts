/** One command to a PN532. Times are the clock's `elapsed()`, as the timing model has them. */
export interface Exchange {
  /** In hex, from D4 on. */
  command: string;
  /** In hex, from D5 on. Missing while the command runs, and if it was aborted. */
  answer?: string;
  /** When the command's first bit left the host. */
  start: number;
  /** When the last bit of the answer (or so far, of the ACK) left the chip. */
  end: number;
  /** On the serial line, both ways: command, ACK and answer. */
  bytes: number;
  /** Serial and radio time, time-outs and polling. It leaves out the wait before a card came. */
  wireTime: number;
}

export interface TraceSummary {
  roundTrips: number;
  bytes: number;
  /** What these exchanges would take with a host that needs no time to think. */
  wireTime: number;
  /** From the first command's first bit to the last answer's last. */
  elapsed: number;
}

export function summarize(exchanges: readonly Exchange[]): TraceSummary {
  return {
    roundTrips: exchanges.length,
    bytes: exchanges.reduce((sum, { bytes }) => sum + bytes, 0),
    wireTime: exchanges.reduce((sum, { wireTime }) => sum + wireTime, 0),
    elapsed: (exchanges.at(-1)?.end ?? 0) - (exchanges[0]?.start ?? 0),
  };
}
