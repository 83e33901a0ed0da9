/** Where a real PN532, or a clone of one, is known or likely to differ from the manual. */
export interface Pn532Quirks {
  /** Only a power cut brings it back from PowerDown. */
  diesInPowerDown?: boolean;
  /** It misses what follows an abort (ACK) for this long. */
  deafAfterAbortMs?: number;
  /** It answers FAST_READ with status 05, as the PN532Killer does. */
  noFastRead?: boolean;
  /**
   * WriteRegister is `refused`; or `ignored`; or `inert`, so that the value reads back and does nothing; or
   * works `receiveOnly`, so that the chip always adds a CRC.
   */
  registers?: 'refused' | 'ignored' | 'inert' | 'receiveOnly';
  /** Diagnose is `refused`, or acknowledged and then never answered. */
  diagnose?: 'refused' | 'silent';
  /** A listing with an end sends one REQA, which a selected tag only takes for an error. */
  missesSelected?: boolean;
}
