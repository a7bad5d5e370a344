// Reads token counts from a provider's context overflow error. The first pattern of a list that matches wins.
// In the quoted messages, N is the size of the prompt and M is the context window.

/** The patterns for the prompt alone come first, since a message may also give a total that includes the output. */
const PROMPT_SIZE_PATTERNS = [
  // DeepSeek: "(N in the messages, ... in the completion)"
  /(\d+) in the messages/,
  // Anthropic: "input length and `max_tokens` exceed context limit: N + ... > M"
  /context limit: (\d+) \+/,
  // OpenRouter: "(N of text input, ... in the output)". vLLM: "your request has N input tokens"
  /(\d+) (?:of text input|input tokens)/,
  // Anthropic: "prompt is too long: N tokens > M maximum"
  /(\d+) tokens > \d+/,
  // OpenAI: "your messages resulted in N tokens". Moonshot: "(requested: N)"
  // OpenRouter: "you requested about N tokens". xAI and Mistral: "contains N tokens"
  // Cerebras: "Current length is N while limit is M"
  /(?:resulted in|requested:?|requested about|contains|length is(?= \d+ while)) (\d+)/,
  // llama.cpp: "request (N tokens) exceeds". Gemini: "The input token count (N) exceeds"
  /(?:request|count) \((\d+)/,
  // Poolside: "Input length N exceeds". vLLM: "The decoder prompt (length N)", "your request has N"
  // GitHub Copilot: "prompt token count of N". Text Generation Inference and Together: "Given: N `inputs` tokens"
  /(?:^input length|\(length|token count of|request has|given:) (\d+)/i,
];
const WINDOW_SIZE_PATTERNS = [
  // OpenAI, OpenRouter, DeepSeek and vLLM: "maximum context length is M". xAI: "maximum prompt length is M"
  // LM Studio: "loaded with context length of only M tokens"
  /(?:context|prompt) length (?:is|of) (?:only )?(\d+)/,
  // Anthropic: "N tokens > M maximum"
  /> (\d+)/,
  // llama.cpp: "the available context size (M tokens)". Gemini: "the maximum number of tokens allowed (M)"
  /(?:context size|allowed) \((\d+)/,
  // Moonshot: "exceeded model token limit: M". Cerebras: "while limit is M"
  // Mistral: "too large for model with M maximum context length". DashScope: "Range of input length should be [1, M]"
  /(?:token limit:|limit is|model with|\[1,) (\d+)/,
  // vLLM: "maximum model length of M". Poolside: "maximum allowed input length of M"
  // GitHub Copilot: "exceeds the limit of M". Text Generation Inference and Together: "`max_new_tokens` must be <= M"
  /(?:(?:model|input) length of|context window (?:is|of)|the limit of|max_new_tokens` must be <=) (\d+)/,
];

/** Returns the size of the prompt and of the context window, each if the error's text gives it. */
export function parseOverflowSizes(providerText: string): { prompt?: number; window?: number } {
  // Removes thousands separators, as in "8,192".
  const text = providerText.replace(/(?<=\d),(?=\d{3})/g, '');
  const findSize = (patterns: RegExp[]): number | undefined =>
    patterns.map((pattern) => Number(pattern.exec(text)?.[1])).find(Number.isFinite);
  return { prompt: findSize(PROMPT_SIZE_PATTERNS), window: findSize(WINDOW_SIZE_PATTERNS) };
}
