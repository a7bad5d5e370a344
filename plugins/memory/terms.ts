// Reduces a text to the words that say what it is about, and compares such sets of words.

/** Common words, and words that only introduce a statement, such as "decided" and "prefer". */
const STOP_WORDS = new Set(
  `a about actually agreed all also always am an and any anymore are as at be because been but by can chose chosen could
   decided decision did dislike do does doesn don for from go going had has hate have how i if important in instead into is
   isn it its let like ll longer me must my never no not note now of on or our over please prefer preference rather re
   really remember s settled should so switch switched t than that the their them then there these they this to us use
   used uses using ve was we went were what when which will with would you your`.split(/\s+/),
);

export function listWords(text: string): string[] {
  return [...new Set(text.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu))];
}

export function listContentWords(text: string): string[] {
  return listWords(text).filter((word) => !STOP_WORDS.has(word));
}

/**
 * Returns the content words, roughly stemmed, for comparing two sentences. The full-text index uses SQLite's Porter
 * stemmer, but that cannot be called from here.
 */
export function toTerms(text: string): Set<string> {
  return new Set(listContentWords(text).map((word) => word.replace(/(?<=.{3})(ing|ed|es|e|(?<!s)s)$/, '')));
}

/** Returns the fraction of the terms in `part` that are also in `whole`. */
export function getCoverage(part: Set<string>, whole: Set<string>): number {
  return part.size === 0 ? 0 : [...part].filter((term) => whole.has(term)).length / part.size;
}

export function getSimilarity(a: Set<string>, b: Set<string>): number {
  return getCoverage(a, b) * getCoverage(b, a);
}
