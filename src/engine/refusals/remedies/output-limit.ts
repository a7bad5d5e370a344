// Remedies that change the output limit.

import { hasPath } from '../../../base/json.js';
import { parseOverflowSizes } from '../../../dialects/errors/sizes.js';
import type { Prompt } from '../../../dialects/prompt.js';
import { estimateTokens } from '../../../messages/tokens.js';
import type { Diagnosis } from '../correction.js';
import { correctModel, correctRequest, guess, type Refusal, type Remedy } from './remedy.js';

/** If fewer tokens than this are left for the reply, compacting serves the user better than a shorter reply. */
const MIN_USEFUL_REPLY_TOKENS = 1024;
/** No model's output limit is lower, so a smaller number in an error is something else. */
const MIN_OUTPUT_LIMIT = 256;
/** Output limits that many models have, for an error that states none. */
const COMMON_OUTPUT_LIMITS = [8192, 4096];
/** Our estimate of a prompt is raised by this factor, because the provider's count may be higher. */
const ESTIMATE_MARGIN = 1.15;
/** Words which show that a stated limit is what this prompt or this balance leaves, and not the model's own. */
const DEPENDS_ON_REQUEST =
  /prompt|inputs?\W{1,2}(token|length)|remaining|left|available|balance|credit|输入|剩余|余额/i;

export const OUTPUT_REMEDIES = {
  outputLimit: (refusal) => lowerOutputLimit(refusal, Number(refusal.match.groups.limit)),
  exclusiveOutputLimit: (refusal) => lowerOutputLimit(refusal, Number(refusal.match.groups.limit) - 1),

  outputOverBalance: ({ prompt, match }) => shortenReply(prompt, Number(match.groups.limit), 'the balance covers'),

  /** Groq counts the output limit against its tokens per minute, so a request with a short prompt can be made to fit. */
  requestOverRateLimit({ prompt, error }) {
    const [, limit, requested] = /limit:? (\d{1,9}), requested:? (\d{1,9})/i.exec(error.providerText) ?? [];
    const promptTokens = Number(requested) - prompt.maxTokens;
    return promptTokens > 0 ? shortenReply(prompt, Number(limit) - promptTokens, 'the rate limit leaves') : undefined;
  },

  /** The prompt may fit, though not with the reply that was asked for. */
  overflow({ prompt, error }) {
    const { window, leastPrompt, total, prompt: stated } = parseOverflowSizes(error.providerText);
    if (!window) return undefined;
    const size = total && total > prompt.maxTokens ? total - prompt.maxTokens : stated;
    // vLLM stops counting one token past the room that the output limit leaves, and does not always say so.
    const isLowerBound = size === window + 1 - prompt.maxTokens;
    if (size !== undefined && !isLowerBound) return shortenReply(prompt, window - size, 'the window leaves');
    const blamesOutput = prompt.maxTokens >= window && /max_(\w{1,10}_)?tokens/.test(error.providerText);
    const least = size ?? leastPrompt ?? (blamesOutput ? 1 : undefined);
    if (least === undefined) return undefined;
    const maxOutput = listOutputSteps(prompt, window).find((step) => step < prompt.maxTokens && step <= window - least);
    return maxOutput ? shortenReply(prompt, maxOutput, 'the window may leave') : undefined;
  },

  maxTokensField({ body, quirks, prompt, match }) {
    const sentField = quirks.maxTokensField;
    if (prompt.target.api !== 'openai-chat' || !hasPath(body, sentField)) return undefined;
    // The words must refuse the field that was sent, or recommend the other one.
    if (match.words.includes(sentField) === /^use/i.test(match.words)) return undefined;
    const maxTokensField = sentField === 'max_tokens' ? 'max_completion_tokens' : 'max_tokens';
    return correctModel({ quirks: { maxTokensField } }, `it takes ${maxTokensField}`);
  },

  aboutOutputLimit({ prompt, error }) {
    const maxOutput = COMMON_OUTPUT_LIMITS.find((limit) => limit < prompt.maxTokens);
    if (!maxOutput || /greater than|at least/i.test(error.providerText)) return undefined;
    return guess({ maxOutput }, `its output limit may be ${maxOutput}`);
  },
} satisfies Record<string, Remedy>;

function lowerOutputLimit({ prompt, error }: Refusal, maxOutput: number): Diagnosis | undefined {
  if (maxOutput < MIN_OUTPUT_LIMIT || maxOutput >= prompt.maxTokens) return undefined;
  // An overflow that states the prompt's size has had its own remedy, and this number is its window.
  const { prompt: size, leastPrompt, total } = parseOverflowSizes(error.providerText);
  if (error.kind === 'overflow' && (size ?? leastPrompt ?? total) !== undefined) return undefined;
  return DEPENDS_ON_REQUEST.test(error.providerText) || !isRound(maxOutput)
    ? shortenReply(prompt, maxOutput, 'this request leaves')
    : correctModel({ maxOutput }, `its output limit is ${maxOutput}`);
}

/** A model's own limit is a number such as 8000, 8192 or 65535. Any other may be a remainder, or an error code. */
function isRound(limit: number): boolean {
  return limit % 500 === 0 || limit % 64 === 0 || limit % 1024 === 1023;
}

function shortenReply({ maxTokens }: Prompt, maxOutput: number, cause: string): Diagnosis | undefined {
  if (!(maxOutput >= MIN_USEFUL_REPLY_TOKENS && maxOutput < maxTokens)) return undefined;
  return correctRequest({ maxOutput }, `${cause} only ${maxOutput} tokens for the reply`);
}

/**
 * Returns the output limits to try when the prompt's size is unknown, highest first. They are the same on each try of a
 * request, so there are at most three tries, and the last one fits if any useful reply does.
 */
function listOutputSteps({ request }: Prompt, window: number): number[] {
  const room = window - estimateTokens(request) * ESTIMATE_MARGIN;
  const first = Math.floor(Math.max(Math.min(room, request.max_tokens * 0.75), 4 * MIN_USEFUL_REPLY_TOKENS));
  return [first, Math.max(Math.floor(first / 3), 2 * MIN_USEFUL_REPLY_TOKENS), MIN_USEFUL_REPLY_TOKENS];
}
