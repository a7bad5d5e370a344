const PROMPT_SIZES = [
  /(\d+) in the messages/,
  /context limit: (\d+) \+/,
  /(\d+) (?:of text input|input tokens)/,
  /(\d+) tokens > \d+/,
  /(?:resulted in|requested:?|requested about|contains|length is(?= \d+ while)) (\d+)/,
  /(?:request|count) \((\d+)/,
  /(?:^input length|\(length|token count of|request has|given:) (\d+)/i,
];
const WINDOWS = [
  /(?:context|prompt) length (?:is|of) (?:only )?(\d+)/,
  /> (\d+)/,
  /(?:context size|allowed) \((\d+)/,
  /(?:token limit:|limit is|model with|\[1,) (\d+)/,
  /(?:(?:model|input) length of|context window (?:is|of)|the limit of|max_new_tokens` must be <=) (\d+)/,
];

/** The sizes that an overflow's wording gives, where it does. */
export function parseOverflowSizes(words: string): { prompt?: number; window?: number } {
  const text = words.replace(/(?<=\d),(?=\d{3})/g, '');
  const first = (patterns: RegExp[]): number | undefined =>
    patterns.map((pattern) => Number(pattern.exec(text)?.[1])).find(Number.isFinite);
  return { prompt: first(PROMPT_SIZES), window: first(WINDOWS) };
}
