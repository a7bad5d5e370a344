// Finds where a message quotes private text. A provider's error may quote the prompt in any of several spellings: as it
// is, escaped for JSON, Python, HTML or a URL, on one line, or cut in the middle. So both sides are compared by their
// significant characters: escapes are decoded, and spaces and quotation marks are left out.

/** This many significant characters in a row count as a quotation. */
const MIN_QUOTE_LENGTH = 12;
/** Ordinary words often match by chance, so a quotation that has only such words must be this long, spaces included. */
const MIN_PHRASE_LENGTH = 16;
const ORDINARY_WORDS = /^[\p{L}\s.,:]*$/u;
/** A word of this length counts too if it mixes letters and digits like a password. A type such as `base64` does not. */
const MIN_WORD_LENGTH = 6;
const WORD = new RegExp(`[a-z\\d=]{${MIN_WORD_LENGTH},}`, 'gi');
const SECRET_WORD = /^(?!(?:base|sha|u?int|b?float)\d+$)(?=.*\d)(?=.*[a-z])/i;
/** A URL's form writes a space as `+`. */
const INSIGNIFICANT = /[\s"'`+\\]+/g;
/** Matches one escaped character. Bytes are those of UTF-8, written as in a URL or in Python. */
const ESCAPE =
  /\\+u([\da-f]{4})|((?:%|\\+x)(?:[0-7][\da-f]|[c-f][\da-f](?:(?:%|\\+x)[89ab][\da-f]){1,3}))|&(\w{2,4}|#\w{2,3});|\\+[nrt]?/gi;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>' };
/** With this shift for each character, a 32-bit hash depends on no more than the last `MIN_QUOTE_LENGTH` characters. */
const HASH_SHIFT = 3;
const FILTER_MASK = 0xffff;

/** What stays readable although the prompt has it too, since many errors are about it. */
export interface PublicNames {
  /** The ids of targets and models. They stay wherever they stand. */
  models?: string[];
  /** The names of tools and of their parameters. One stays only if nothing around it is quoted. */
  tools?: string[];
}

interface SignificantText {
  text: string;
  /** Where each of its characters starts and ends in the original. */
  spans: [start: number, end: number][];
}

/** Replaces each quotation of `sources` with `[…]`. */
export function maskQuotes(messages: string[], sources: Iterable<string>, names: PublicNames): string[] {
  const reduced = messages.map((message) => locateSignificant(hideNames(message, names.models ?? [])));
  const pieces = new Set(reduced.flatMap(({ text }) => listSubstrings(text)));
  const words = messages.flatMap((message) => decodeEscapes(message).match(WORD) ?? []);
  const secretWords = words.filter((word) => word.length < MIN_QUOTE_LENGTH && SECRET_WORD.test(word));
  const quoted = findQuoted(sources, pieces, secretWords);
  if (quoted.size === 0) return messages;
  return reduced.map((significant, index) =>
    listQuotedSpans(significant, quoted).reduceRight((message, [start, end]) => {
      const isName = names.tools?.includes(message.slice(start, end).replace(/^\W+|\W+$/g, ''));
      return isName || isCoincidence(message, start, end)
        ? message
        : `${message.slice(0, start)}[…]${message.slice(end)}`;
    }, messages[index] ?? ''),
  );
}

function isCoincidence(message: string, start: number, end: number): boolean {
  let phrase = message.slice(start, end);
  // The last letters of the word before a phrase, and the first of the word after it, often match too.
  if (/[a-z]/i.test(message.charAt(start - 1))) phrase = phrase.replace(/^[a-z]{1,3} /, '');
  if (/[a-z]/i.test(message.charAt(end))) phrase = phrase.replace(/ [a-z]{1,3}$/, '');
  return phrase.length < MIN_PHRASE_LENGTH && ORDINARY_WORDS.test(phrase);
}

/** Overwrites each name with characters that match nothing, and keeps every position. */
function hideNames(message: string, names: string[]): string {
  // A short name could be part of any word, and would split the quotation around it.
  return names
    .filter((name) => name.length >= MIN_WORD_LENGTH)
    .reduce((text, name) => text.replaceAll(name, '\uffff'.repeat(name.length)), message);
}

/** Replaces each escape by its character, or by a space if that is an insignificant one. */
function decodeEscapes(text: string): string {
  return text.replace(ESCAPE, (_, unit?: string, bytes?: string, entity?: string) => {
    if (unit) return String.fromCharCode(Number.parseInt(unit, 16));
    if (bytes) return Buffer.from(bytes.replace(/[%\\x]/gi, ''), 'hex').toString();
    return ENTITIES[entity ?? ''] ?? ' ';
  });
}

function keepSignificant(text: string): string {
  return decodeEscapes(text).replace(INSIGNIFICANT, '');
}

function locateSignificant(message: string): SignificantText {
  const reduced: SignificantText = { text: '', spans: [] };
  for (const { 0: part, index } of message.matchAll(new RegExp(`${ESCAPE.source}|.`, 'gis'))) {
    for (const unit of keepSignificant(part).split('')) {
      reduced.text += unit;
      reduced.spans.push([index, index + part.length]);
    }
  }
  return reduced;
}

/** Returns the piece of `MIN_QUOTE_LENGTH` characters that starts at each position. */
function listSubstrings(text: string): string[] {
  return Array.from({ length: text.length - MIN_QUOTE_LENGTH + 1 }, (_, start) =>
    text.slice(start, start + MIN_QUOTE_LENGTH),
  );
}

/** Joins the quoted pieces that overlap or touch, and returns their places in the original message. */
function listQuotedSpans({ text, spans }: SignificantText, quoted: Set<string>): SignificantText['spans'] {
  const isQuoted = new Uint8Array(text.length);
  for (const piece of quoted) {
    for (let at = text.indexOf(piece); at >= 0; at = text.indexOf(piece, at + 1))
      isQuoted.fill(1, at, at + piece.length);
  }
  return [...isQuoted.join('').matchAll(/1+/g)].map(({ 0: run, index }) => [
    spans[index]?.[0] ?? 0,
    spans[index + run.length - 1]?.[1] ?? 0,
  ]);
}

/**
 * Returns the `pieces` and `words` that occur in a source. It makes one pass with a rolling hash (Rabin-Karp), because a
 * search for each piece would read a large prompt hundreds of times.
 */
function findQuoted(sources: Iterable<string>, pieces: Set<string>, words: string[]): Set<string> {
  const roll = (hash: number, code: number): number => ((hash << HASH_SHIFT) + code) | 0;
  const toBucket = (hash: number): number => (hash ^ (hash >>> 16)) & FILTER_MASK;
  // Nearly every position matches nothing, and this table shows that much faster than the set does.
  const filter = new Uint8Array(FILTER_MASK + 1);
  for (const piece of pieces)
    filter[toBucket(piece.split('').reduce((hash, unit) => roll(hash, unit.charCodeAt(0)), 0))] = 1;
  const anyWord = new RegExp(words.toSorted((a, b) => b.length - a.length).join('|'), 'g');
  const found = new Set<string>();
  for (const source of sources) {
    const text = keepSignificant(source);
    if (words.length > 0) for (const [word] of text.matchAll(anyWord)) found.add(word);
    for (let end = 1, hash = 0; end <= text.length; end++) {
      hash = roll(hash, text.charCodeAt(end - 1));
      if (!filter[toBucket(hash)] || end < MIN_QUOTE_LENGTH) continue;
      const piece = text.slice(end - MIN_QUOTE_LENGTH, end);
      if (pieces.has(piece)) found.add(piece);
    }
  }
  return found;
}
