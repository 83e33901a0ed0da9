// "Did you mean …?" for a misspelt word. A wrong guess is worse than none, since people follow it.

/** Choices that destroy or expose something, and are one slip from harmless words: `rw`, `look`, `web`. */
const UNSAFE = new Set(['raw', 'lock', 'erase', 'format', 'unprotect', 'open', 'none', 'wep', 'wpa', 'tkip']);

/** The known word that `typed` is probably a misspelling of. Nothing, if two are as likely. */
function nearest(typed: string, known: readonly string[]): string | undefined {
  const word = simplify(typed);
  const mostEdits = word.length < 8 ? 1 : 2;
  const [best, second] = known
    .map((choice) => ({ choice, edits: editsTo(word, simplify(choice), mostEdits) }))
    .filter(({ edits }) => edits <= mostEdits)
    .sort((a, b) => a.edits - b.edits);
  return second && second.edits === best?.edits && second.edits > 0 ? undefined : best?.choice;
}

/** A sentence to add to a message, or nothing. */
export function didYouMean(typed: unknown, known: readonly string[]): string {
  const word = typeof typed === 'string' ? nearest(typed, known) : undefined;
  return word === undefined ? '' : ` Did you mean "${word}"?`;
}

function simplify(word: string): string {
  return word.toLowerCase().replace(/[-_ ]/g, '');
}

function editsTo(word: string, choice: string, mostEdits: number): number {
  if (word === choice) return 0;
  // Another number is another thing, not a slip: wpa3 is not wpa2.
  const digits = (text: string) => text.replace(/\D/g, '');
  const isFar = Math.abs(word.length - choice.length) > mostEdits || digits(word) !== digits(choice);
  return isFar || UNSAFE.has(choice) ? Infinity : editDistance(word, choice, mostEdits);
}

/** Letters added, dropped, changed or swapped with their neighbour. Infinity beyond `most`. */
function editDistance(a: string, b: string, most: number): number {
  if (a === b) return 0;
  if (most === 0) return Infinity;
  let same = 0;
  while (a[same] === b[same]) same++;
  const after = (inA: number, inB: number) =>
    editDistance(a.slice(same + inA), b.slice(same + inB), most - 1);
  const isSwap = a[same] === b[same + 1] && a[same + 1] === b[same];
  return 1 + Math.min(after(1, 0), after(0, 1), after(1, 1), isSwap ? after(2, 2) : Infinity);
}
