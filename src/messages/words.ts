// tiktoken splits a text into words and encodes each by itself, so a text has at least as many tokens as words.

/**
 * The pattern of cl100k_base, in JavaScript's dialect. Its `\s` is spelt out, since JavaScript's differs in two
 * characters. Node 20 lacks its `(?i:`, so a few words, such as `'Tis`, stay whole here, and tiktoken splits them itself.
 */
const WORD = new RegExp(
  [
    "'(?:s|t|re|ve|m|ll|d)",
    String.raw`[^\r\n\p{L}\p{N}]?\p{L}+`,
    String.raw`\p{N}{1,3}`,
    String.raw` ?[^\p{White_Space}\p{L}\p{N}]+[\r\n]*`,
    String.raw`\p{White_Space}*[\r\n]+`,
    String.raw`\p{White_Space}+(?!\P{White_Space})`,
    String.raw`\p{White_Space}+`,
  ].join('|'),
  'gu',
);

/** A word is a run of letters, of punctuation or of white space, or up to three digits. */
export function splitWords(text: string): string[] {
  return text.match(WORD) ?? [];
}
