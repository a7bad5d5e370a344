// The words of a text that say what it is about.

/** Common words, and those that only announce a statement. */
const EMPTY_WORDS = new Set(
  `a about actually agreed all also always am an and any anymore are as at be because been but by can chose chosen could
   decided decision did dislike do does doesn don for from go going had has hate have how i if important in instead into is
   isn it its let like ll longer me must my never no not note now of on or our over please prefer preference rather re
   really remember s settled should so switch switched t than that the their them then there these they this to us use
   used uses using ve was we went were what when which will with would you your`.split(/\s+/),
);

export function allWordsOf(text: string): string[] {
  return [...new Set(text.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu))];
}

export function wordsOf(text: string): string[] {
  return allWordsOf(text).filter((word) => !EMPTY_WORDS.has(word));
}

/** Roughly stemmed, for comparing two sentences. The index has Porter's stemmer, which SQLite does not lend out. */
export function termsOf(text: string): Set<string> {
  return new Set(wordsOf(text).map((word) => word.replace(/(?<=.{3})(ing|ed|es|e|(?<!s)s)$/, '')));
}

/** The share of `part` that is in `whole`. */
export function coverage(part: Set<string>, whole: Set<string>): number {
  return part.size === 0 ? 0 : [...part].filter((term) => whole.has(term)).length / part.size;
}

export function similarity(a: Set<string>, b: Set<string>): number {
  return coverage(a, b) * coverage(b, a);
}
