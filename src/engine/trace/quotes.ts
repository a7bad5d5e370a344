// A provider's error may quote the prompt. This masks such quotations, so that the error can be written to disk.

/** A phrase of at least this many characters counts as a quotation if the prompt contains it too. */
const MIN_QUOTE_LENGTH = 16;
/** With this shift for each character, a 32-bit hash depends on exactly the last `MIN_QUOTE_LENGTH` characters. */
const HASH_SHIFT = 32 / MIN_QUOTE_LENGTH;
const FILTER_MASK = 0xffff;

interface Phrase {
  start: number;
  text: string;
}

/**
 * Replaces each quotation in `messages` with `[…]`. `names` are the ids of targets, and a phrase that starts with one
 * is kept even if the prompt contains it.
 */
export function maskPromptQuotes(messages: string[], prompt: string, names: string[]): string[] {
  const phrases = messages.map((message) => listPhrases(message, names));
  const quoted = findSubstrings(prompt, new Set(phrases.flat().map(({ text }) => text)));
  return messages.map((message, index) => {
    let masked = '';
    let copied = 0;
    for (const { start, text } of phrases[index] ?? []) {
      if (!quoted.has(text)) continue;
      if (start >= copied) masked += `${message.slice(copied, start)}[…]`;
      copied = start + text.length;
    }
    return masked + message.slice(copied);
  });
}

/** Returns, for each word, the shortest phrase of whole words that starts there and is long enough for a quotation. */
function listPhrases(message: string, names: string[]): Phrase[] {
  // A word starts with a letter or digit, ends at a space or a quotation mark, and has no trailing punctuation.
  const words = [...message.matchAll(/[\p{L}\p{N}][^\s"'`]*(?<![.,:;)])/gu)];
  const getEnd = (word: RegExpExecArray): number => word.index + word[0].length;
  return words.flatMap(({ index: start, 0: first }, position) => {
    const last = words
      .slice(position, position + MIN_QUOTE_LENGTH)
      .find((word) => getEnd(word) - start >= MIN_QUOTE_LENGTH);
    return last && !names.includes(first) ? { start, text: message.slice(start, getEnd(last)) } : [];
  });
}

/**
 * Returns the `texts` that occur in `prompt`. It makes one pass with a rolling hash (Rabin-Karp), because a search for
 * each text would read a large prompt hundreds of times.
 */
function findSubstrings(prompt: string, texts: Set<string>): Set<string> {
  const roll = (hash: number, code: number): number => ((hash << HASH_SHIFT) + code) | 0;
  const byHash = new Map<number, string[]>();
  for (const text of texts) {
    let hash = 0;
    for (let index = 0; index < MIN_QUOTE_LENGTH; index++) hash = roll(hash, text.charCodeAt(index));
    byHash.set(hash, [...(byHash.get(hash) ?? []), text]);
  }
  // Nearly every position matches nothing, and this table shows that much faster than the map does.
  const hashFilter = new Uint8Array(FILTER_MASK + 1);
  for (const hash of byHash.keys()) hashFilter[hash & FILTER_MASK] = 1;
  const found = new Set<string>();
  for (let index = 0, hash = 0; index < prompt.length; index++) {
    hash = roll(hash, prompt.charCodeAt(index));
    const candidates = hashFilter[hash & FILTER_MASK] && byHash.get(hash);
    if (!candidates) continue;
    for (const text of candidates) if (prompt.startsWith(text, index + 1 - MIN_QUOTE_LENGTH)) found.add(text);
  }
  return found;
}
