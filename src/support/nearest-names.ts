// What a user who mistyped a name may have meant.
const MAX_TYPED_LENGTH = 40;

/** Edits from one text to the other, where swapping two neighbours is one edit. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    rows[i] = [i];
    for (let j = 1; j <= b.length; j++) {
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      rows[i][j] = Math.min(
        rows[i - 1][j] + 1,
        rows[i][j - 1] + 1,
        rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]),
        isSwap ? rows[i - 2][j - 2] + 1 : Infinity,
      );
    }
  }
  return rows[a.length][b.length];
}

/** The names that are fewest slips away, or else those of which a part was typed. */
export function nearestNames(typed: string, names: readonly string[]): string[] {
  if (typed.length > MAX_TYPED_LENGTH) return [];
  const text = typed.toLowerCase();
  const distances = names.map((name) => editDistance(text, name));
  const least = Math.min(...distances);
  if (least <= Math.max(1, Math.floor(text.length / 3))) return names.filter((_, i) => distances[i] === least);
  return text.length < 3 ? [] : names.filter((name) => name.startsWith(text) || name.split('-').includes(text));
}

export function didYouMean(names: readonly string[]): string {
  return names.length === 0 ? '' : ` Did you mean ${names.map((name) => `"${name}"`).join(' or ')}?`;
}
