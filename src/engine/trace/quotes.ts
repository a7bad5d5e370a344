// Takes what an error quotes of the prompt out of it, so that the error may be written to disk.

/** A run of this many characters that also stands in the prompt is taken for a quotation of it. */
const SHORTEST_QUOTE = 16;
/** Shifted this far for each character, a 32-bit hash covers exactly the last `SHORTEST_QUOTE` of them. */
const HASH_SHIFT = 32 / SHORTEST_QUOTE;
const FILTER_MASK = 0xffff;

interface Run {
  start: number;
  text: string;
}

/** `names` are the router's own words, which stay even if the prompt holds them too. */
export function withoutQuotes(messages: string[], prompt: string, names: string[]): string[] {
  const runs = messages.map((message) => runsOf(message, names));
  const quoted = foundIn(prompt, new Set(runs.flat().map(({ text }) => text)));
  return messages.map((message, index) => {
    let masked = '';
    let copied = 0;
    for (const { start, text } of runs[index] ?? []) {
      if (!quoted.has(text)) continue;
      if (start >= copied) masked += `${message.slice(copied, start)}[…]`;
      copied = start + text.length;
    }
    return masked + message.slice(copied);
  });
}

/** From each word, the fewest whole words that are long enough for a quotation. */
function runsOf(message: string, names: string[]): Run[] {
  const words = [...message.matchAll(/[\p{L}\p{N}][^\s"'`]*(?<![.,:;)])/gu)];
  const endOf = (word: RegExpExecArray): number => word.index + word[0].length;
  return words.flatMap(({ index: start, 0: first }, position) => {
    const last = words.slice(position, position + SHORTEST_QUOTE).find((word) => endOf(word) - start >= SHORTEST_QUOTE);
    return last && !names.includes(first) ? { start, text: message.slice(start, endOf(last)) } : [];
  });
}

/** One pass with a rolling hash, since a search for each text would read a large prompt hundreds of times. */
function foundIn(prompt: string, texts: Set<string>): Set<string> {
  const roll = (hash: number, code: number): number => ((hash << HASH_SHIFT) + code) | 0;
  const byHash = new Map<number, string[]>();
  for (const text of texts) {
    let hash = 0;
    for (let at = 0; at < SHORTEST_QUOTE; at++) hash = roll(hash, text.charCodeAt(at));
    byHash.set(hash, [...(byHash.get(hash) ?? []), text]);
  }
  // Far quicker to ask than the map, and nearly always the answer is no.
  const isKnown = new Uint8Array(FILTER_MASK + 1);
  for (const hash of byHash.keys()) isKnown[hash & FILTER_MASK] = 1;
  const found = new Set<string>();
  for (let at = 0, hash = 0; at < prompt.length; at++) {
    hash = roll(hash, prompt.charCodeAt(at));
    const candidates = isKnown[hash & FILTER_MASK] && byHash.get(hash);
    if (!candidates) continue;
    for (const text of candidates) if (prompt.startsWith(text, at + 1 - SHORTEST_QUOTE)) found.add(text);
  }
  return found;
}
