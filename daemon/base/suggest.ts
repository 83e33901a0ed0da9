/** The known word that `typed` is probably a misspelling of. */
export function nearest(typed: string, known: readonly string[]): string | undefined {
  const word = simplify(typed);
  let best: string | undefined;
  let fewestEdits = word.length < 4 ? 2 : 3;
  for (const candidate of known) {
    const other = simplify(candidate);
    if (Math.abs(other.length - word.length) >= fewestEdits) continue;
    const edits = editDistance(word, other);
    if (edits < fewestEdits) [best, fewestEdits] = [candidate, edits];
  }
  return best;
}

/** A sentence to add to a message, or nothing. */
export function didYouMean(typed: unknown, known: readonly string[]): string {
  const word = typeof typed === 'string' ? nearest(typed, known) : undefined;
  return word === undefined ? '' : ` Did you mean "${word}"?`;
}

function simplify(word: string): string {
  return word.toLowerCase().replace(/[-_ ]/g, '');
}

function editDistance(from: string, to: string): number {
  let above = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let row = 0; row < from.length; row++) {
    let [diagonal, left] = [row, row + 1];
    above = above.map((up, column) => {
      if (column > 0) left = Math.min(up + 1, left + 1, diagonal + (from[row] === to[column - 1] ? 0 : 1));
      diagonal = up;
      return left;
    });
  }
  return above[to.length] ?? 0;
}
