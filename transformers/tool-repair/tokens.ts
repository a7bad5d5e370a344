export interface Token {
  kind: 'string' | 'word' | 'space' | 'other';
  text: string;
}

/** More than a model writes in one call. Repair holds up every other request, so its work must have an end. */
const MOST_TOKENS = 200_000;

/** Splits JSON-like text, losing nothing. A string that never closes is one `other` token. Too many is a RangeError. */
export function* tokensOf(source: string): Generator<Token> {
  const pattern = /(["'])|([\w$.+-]+)|(\s+)|./gs;
  let count = 0;
  for (let match = pattern.exec(source); match; match = pattern.exec(source)) {
    if (++count > MOST_TOKENS) throw new RangeError('too many tokens');
    const [text, quote, word, space] = match;
    if (!quote) {
      yield { kind: word ? 'word' : space ? 'space' : 'other', text };
      continue;
    }
    let end = match.index + 1;
    while (end < source.length && source[end] !== quote) end += source[end] === '\\' ? 2 : 1;
    yield { kind: end < source.length ? 'string' : 'other', text: source.slice(match.index, end + 1) };
    pattern.lastIndex = end + 1;
  }
}
