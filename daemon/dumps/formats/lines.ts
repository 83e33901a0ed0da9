export interface Line {
  /** From 1, as an editor counts. */
  number: number;
  text: string;
}

/** The lines that say something: trimmed, and without blank ones and `#` comments. */
export function meaningfulLines(text: string): Line[] {
  return text
    .split('\n')
    .map((line, index) => ({ number: index + 1, text: (line.split('#', 1)[0] ?? '').trim() }))
    .filter((line) => line.text !== '');
}
