// The one record of what a reader can do, and of how we cope with what it cannot.
import type { Log } from '../base/log.js';
import { TAG_COMMAND } from './iso14443.js';
import type { ReaderInfo, TagAnswer } from './reader.js';

const WORKAROUNDS = {
  compat: 'Only the plainest commands are used, as ?compat=1 asks.',
  fastReadFails: 'FAST_READ does not get through, so pages are read with READ.',
  keepsCrc: "The chip's CRC cannot be switched off, so writes go through InDataExchange.",
  keepsSendCrc: 'The chip always adds the CRC to a command, so that is left to it.',
  noEcho: 'Diagnose is not answered, so GetFirmwareVersion clears the line.',
  strictPostamble: 'Frames must end in 00, so they do.',
  missesSelected: 'A listing misses the selected tag, so it is repeated.',
  needsDtrOff: 'The board was silent until DTR and RTS were switched off, so they stay off.',
  slowPort: 'The port cannot hold the speed that ?baud= asks for, so it stays at 115200.',
  noShortAnswers: "A tag's ACK and NAK do not get through, so writes are judged by reading back.",
  noUidInSession: 'The UID is refused inside a session, so it is asked for outside.',
  storageOnly: 'Tag commands do not get through, so only pages are read and written.',
};
export type Quirk = keyof typeof WORKAROUNDS;

/** Gives the abilities for each opening of one reader: another device may be there, but the log hears a quirk once. */
export function abilitiesFor(log: Log, compat = false): () => Abilities {
  const logged = new Set<Quirk>();
  const report = (quirk: Quirk) => {
    if (!logged.has(quirk)) log.info({ workaround: WORKAROUNDS[quirk] }, 'Adapting to this reader');
    logged.add(quirk);
  };
  return () => {
    const abilities = new Abilities(report);
    if (compat) abilities.learn('compat');
    return abilities;
  };
}

export class Abilities implements ReaderInfo {
  model = '';
  /** The most pages that fit one answer of this reader; 0 while tag commands do not get through. */
  pagesPerAnswer = 0;
  readonly #quirks = new Set<Quirk>();
  #fastReadWorked = false;

  constructor(private readonly report: (quirk: Quirk) => void) {}

  get passThrough(): boolean {
    return this.pagesPerAnswer > 0;
  }

  get maxReadPages(): number {
    return this.has('compat') || this.has('fastReadFails') ? 0 : this.pagesPerAnswer;
  }

  get writeAck(): boolean {
    return !this.has('noShortAnswers');
  }

  get workarounds(): string[] {
    return [...this.#quirks].map((quirk) => WORKAROUNDS[quirk]);
  }

  has(quirk: Quirk): boolean {
    return this.#quirks.has(quirk);
  }

  learn(quirk: Quirk): void {
    // Where FAST_READ has worked before, the tag or the radio is at fault, and the next tap need not be slow.
    if (quirk === 'fastReadFails' && this.#fastReadWorked) return;
    this.#quirks.add(quirk);
    this.report(quirk);
  }

  forget(quirk: Quirk): void {
    this.#quirks.delete(quirk);
  }

  /** Takes note of a tag's answer, and passes it on. */
  witness(command: Uint8Array, answer: TagAnswer): TagAnswer {
    this.#fastReadWorked ||= command[0] === TAG_COMMAND.fastRead && answer.kind === 'data';
    return answer;
  }
}
