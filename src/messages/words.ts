// tiktoken splits a text into words and encodes each by itself, so a text has at least as many tokens as words.

/** V8 is slow to search a large Unicode class, so ASCII is tried by itself. That halves the time for source code. */
function asciiFirst(ascii: string, unicode: string): string {
  return String.raw`(?:${ascii}|(?=[^\0-\x7f])${unicode})`;
}

/** tiktoken's `\s`, from which JavaScript's differs in two characters. */
const SPACE = String.raw`\p{White_Space}`;
const LETTER = asciiFirst('[A-Za-z]', String.raw`\p{L}`);
const DIGIT = asciiFirst('[0-9]', String.raw`\p{N}`);
const PREFIX = asciiFirst(String.raw`[^\r\nA-Za-z0-9\x80-\u{10ffff}]`, String.raw`[^\p{L}\p{N}]`);
const SYMBOL = asciiFirst(String.raw`[^\sA-Za-z0-9\x80-\u{10ffff}]`, String.raw`[^${SPACE}\p{L}\p{N}]`);

/**
 * The pattern of cl100k_base. A word is a run of letters, of symbols or of white space, or up to three digits. Node 20
 * lacks the original's `(?i:`, so a few words, such as `'Tis`, stay whole here, and tiktoken splits them itself.
 */
const ALTERNATIVES = [
  "'(?:s|t|re|ve|m|ll|d)",
  `${PREFIX}?${LETTER}+`,
  `${DIGIT}{1,3}`,
  ` ?${SYMBOL}+[\r\n]*`,
  `${SPACE}*[\r\n]+`,
  `${SPACE}+(?![^${SPACE}])`,
  `${SPACE}+`,
];
let pattern: RegExp | undefined;

export function splitWords(text: string): string[] {
  // Looking up the Unicode classes would slow every start.
  pattern ??= new RegExp(ALTERNATIVES.join('|'), 'gu');
  return text.match(pattern) ?? [];
}
