// Reads token counts from a provider's overflow error. For each meaning, the first row that matches wins.

import { anyOf, matchWordings, sequence, type Wording } from './wording.js';

/** The sizes that an overflow error states, in tokens. */
export interface OverflowSizes {
  window?: number;
  prompt?: number;
  /** A lower bound for the prompt, from a provider that stops counting once the request cannot fit. */
  leastPrompt?: number;
  /** The prompt and the output limit together. */
  total?: number;
}

/** `requested` is the prompt, and also the output limit if the error states that as `output`. */
type SizeMeaning = keyof OverflowSizes | 'requested' | 'output';

const SIZE = /\b(?<limit>\d{1,9})\b/;

export const SIZE_WORDINGS: Wording<SizeMeaning>[] = [
  {
    meaning: 'leastPrompt',
    pattern: sequence(
      /(?<!total of )(?:at least|more than|upper bound for|至少) ?/,
      SIZE,
      / (?:input |prompt )?tokens/,
    ),
    examples: [
      {
        vendor: 'vLLM',
        status: 400,
        message:
          "This model's maximum context length is 102400 tokens. However, you requested 65536 output tokens and your prompt contains at least 36865 input tokens, for a total of at least 102401 tokens.",
        limit: 36865,
        source: 'NousResearch/hermes-agent#89923',
      },
      {
        vendor: 'vLLM',
        status: 400,
        message:
          "This model's maximum context length is 8192 tokens. However, you requested 8000 output tokens and your prompt contains 78627 characters (more than 14592 characters, which is the upper bound for 192 input tokens).",
        limit: 192,
      },
    ],
  },
  {
    meaning: 'prompt',
    pattern: sequence(
      /(?<!at least |more than |bound for )/,
      SIZE,
      / (?:in the messages|in your prompt|(?:input|prompt) tokens|tokens from the input|tokens > \d|\+ \d{1,9} > )/,
    ),
    examples: [
      {
        vendor: 'DeepSeek',
        status: 400,
        message:
          "This model's maximum context length is 131072 tokens. However, you requested 131134 tokens (122942 in the messages, 8192 in the completion).",
        limit: 122942,
        source: 'evalstate/fast-agent#621',
      },
      {
        vendor: 'vLLM',
        status: 400,
        message: "This model's maximum context length is 16384 tokens. However, your request has 18225 input tokens.",
        limit: 18225,
        source: 'QwenLM/Qwen-Agent#759',
      },
      {
        vendor: 'Cloudflare',
        status: 400,
        message:
          "Requested token count exceeds the model's maximum context length of 256000 tokens. You requested a total of 256878 tokens: 31216 tokens from the input messages and 225662 tokens for the completion.",
        limit: 31216,
        source: 'anomalyco/models.dev#4422',
      },
      {
        vendor: 'Anthropic',
        status: 400,
        message: 'prompt is too long: 3333404 tokens > 200000 maximum',
        limit: 3333404,
      },
      {
        vendor: 'Anthropic',
        status: 400,
        message: 'input length and max_tokens exceed context limit: 86888 + 119866 > 204648',
        limit: 86888,
        source: 'stackblitz/bolt.new#7422',
      },
    ],
  },
  {
    meaning: 'prompt',
    pattern: sequence(
      anyOf(
        /(?:resulted in|contains|current length is|input length|\(length|token count of|request has|given:|keep the first) /,
        /(?:request|count|input|prompt|prompt_tokens|input tokens|n_keep) \(|n_keep: /,
      ),
      SIZE,
      /(?! characters)/,
    ),
    examples: [
      {
        vendor: 'OpenAI',
        status: 400,
        message: "This model's maximum context length is 4097 tokens. However, your messages resulted in 4619 tokens.",
        limit: 4619,
        source: 'ChatGPTNextWeb/NextChat#625',
      },
      {
        vendor: 'Gemini',
        status: 400,
        message: 'The input token count (1250074) exceeds the maximum number of tokens allowed (1048576).',
        limit: 1250074,
      },
      {
        vendor: 'SiliconFlow',
        status: 400,
        message: 'length of prompt_tokens (68957) must be less than max_seq_len (65536).',
        limit: 68957,
        source: 'chatboxai/chatbox#2060',
      },
      {
        vendor: 'LM Studio',
        status: 400,
        message: 'Trying to keep the first 111490 tokens when context the overflows.',
        limit: 111490,
        source: 'lmstudio-ai/lmstudio-bug-tracker#546',
      },
    ],
  },
  {
    meaning: 'requested',
    pattern: sequence(/requested(?::| about)? /, SIZE, /(?! (?:output|completion))/),
    examples: [
      {
        vendor: 'Moonshot',
        status: 400,
        message: 'exceeded model token limit: 262144 (requested: 270000)',
        limit: 270000,
      },
    ],
  },
  {
    meaning: 'output',
    pattern: sequence(SIZE, / in the (?:output|completion)/),
    examples: [
      {
        vendor: 'OpenRouter',
        status: 400,
        message:
          "This endpoint's maximum context length is 131072 tokens. However, you requested about 135349 tokens (60662 of text input, 10687 of tool input, 64000 in the output).",
        limit: 64000,
        source: 'QwenLM/qwen-code#5950',
      },
    ],
  },
  // Moonshot's list of errors says that its `requested` includes `max_tokens`.
  {
    meaning: 'total',
    pattern: sequence(
      /(?:input and maximum output tokens|max_total_tokens) \(|token limit: \d{1,9} \(requested: /,
      SIZE,
    ),
    examples: [
      {
        vendor: 'Moonshot',
        status: 400,
        message: 'Invalid request: Your request exceeded model token limit: 262144 (requested: 269030)',
        limit: 269030,
        source: 'MoonshotAI/kimi-cli#2011',
      },
      {
        vendor: 'Cloudflare',
        status: 413,
        message:
          'The estimated number of input and maximum output tokens (50025) exceeded this model context window limit (24576).',
        limit: 50025,
      },
    ],
  },
  {
    meaning: 'window',
    pattern: sequence(
      anyOf(
        /(?:context|prompt|model|input) (?:length|window) (?:is|of) (?:only )?|max_model_len=(?:max_total_tokens=)?/,
        /(?:context (?:size|length)|window limit|allowed|max_seq_len|max_prompt_tokens|n_ctx) \(|n_ctx: /,
      ),
      SIZE,
    ),
    examples: [
      {
        vendor: 'llama.cpp',
        status: 400,
        message: 'request (2009 tokens) exceeds the available context size (512 tokens), try increasing it',
        limit: 512,
      },
      {
        vendor: 'LM Studio',
        status: 400,
        message:
          'The number of tokens to keep from the initial prompt is greater than the context length (n_keep: 13055>= n_ctx: 4096).',
        limit: 4096,
        source: 'Gitlawb/openclaude#353',
      },
      {
        vendor: 'vLLM',
        status: 400,
        message: 'max_tokens=384000 cannot be greater than max_model_len=max_total_tokens=262144.',
        limit: 262144,
      },
    ],
  },
  {
    meaning: 'window',
    pattern: sequence(
      /(?:>|token limit:|limit (?:is|of)|model with|\[1,|max_new_tokens` must be <=|must have less than) ?/,
      SIZE,
    ),
    examples: [
      {
        vendor: 'Anthropic',
        status: 400,
        message: 'prompt is too long: 3333404 tokens > 200000 maximum',
        limit: 200000,
      },
      {
        vendor: 'Mistral',
        status: 400,
        message: 'too large for model with 131072 maximum context length',
        limit: 131072,
      },
      { vendor: 'DashScope', status: 400, message: 'Range of input length should be [1, 129024]', limit: 129024 },
    ],
  },
];

export function parseOverflowSizes(providerText: string): OverflowSizes {
  const matches = matchWordings(SIZE_WORDINGS, providerText, 400);
  const find = (wanted: SizeMeaning): number | undefined => {
    const size = matches.find(({ meaning }) => meaning === wanted)?.groups.limit;
    return size === undefined ? undefined : Number(size);
  };
  const requested = find('requested');
  const prompt = find('prompt') ?? (requested && Math.max(0, requested - (find('output') ?? 0)));
  return { window: find('window'), prompt, leastPrompt: find('leastPrompt'), total: find('total') };
}
