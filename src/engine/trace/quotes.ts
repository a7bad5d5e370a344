// Takes what an error quotes of the prompt out of it, so that the error may be written to disk.

/** A run of this many characters that also stands in the prompt is taken for a quotation of it. */
const MIN_QUOTE_LENGTH = 16;
/** Shifted this far for each character, a 32-bit hash covers exactly the last `SHORTEST_QUOTE` of them. */
const HASH_SHIFT = 32 / MIN_QUOTE_LENGTH;
const FILTER_MASK = 0xffff;

interface Phrase {
  start: number;
  text: string;
}

/** `names` are the router's own words, which stay even if the prompt holds them too. */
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

/** From each word, the fewest whole words that are long enough for a quotation. */
function listPhrases(message: string, names: string[]): Phrase[] {
  const words = [...message.matchAll(/[\p{L}\p{N}][^\s"'`]*(?<![.,:;)])/gu)];
  const getEnd = (word: RegExpExecArray): number => word.index + word[0].length;
  return words.flatMap(({ index: start, 0: first }, position) => {
    const last = words
      .slice(position, position + MIN_QUOTE_LENGTH)
      .find((word) => getEnd(word) - start >= MIN_QUOTE_LENGTH);
    return last && !names.includes(first) ? { start, text: message.slice(start, getEnd(last)) } : [];
  });
}

/** One pass with a rolling hash, since a search for each text would read a large prompt hundreds of times. */
function findSubstrings(prompt: string, texts: Set<string>): Set<string> {
  const roll = (hash: number, code: number): number => ((hash << HASH_SHIFT) + code) | 0;
  const byHash = new Map<number, string[]>();
  for (const text of texts) {
    let hash = 0;
    for (let index = 0; index < MIN_QUOTE_LENGTH; index++) hash = roll(hash, text.charCodeAt(index));
    byHash.set(hash, [...(byHash.get(hash) ?? []), text]);
  }
  // Far quicker to ask than the map, and nearly always the answer is no.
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
