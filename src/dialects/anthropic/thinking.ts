// Converts a request's thinking and effort settings to a form that the model takes. Settings that it already takes are
// left unchanged.
import { isDeepStrictEqual } from 'node:util';
import type { JsonObject } from '../../base/json.js';
import { asksForThinking, type MessagesRequest } from '../../messages/request.js';
import { chooseThinkingBudget, findStatedEffort } from '../fitting/effort.js';
import type { Prompt } from '../prompt.js';
import { isClaude, pickAllowedFields } from './extras.js';

type ThinkingSetting = NonNullable<MessagesRequest['thinking']>;

/** Anthropic requires `budget_tokens` to be at least this, and below `max_tokens`. */
const MIN_BUDGET_TOKENS = 1024;

export function encodeThinking(prompt: Prompt): ThinkingSetting | undefined {
  const thinking = adaptThinking(prompt);
  if (!isDeepStrictEqual(thinking, prompt.request.thinking)) {
    const form = thinking?.budget_tokens ? `a budget of ${thinking.budget_tokens}` : (thinking?.type ?? 'its default');
    prompt.note('changed', `set thinking to ${form}, to suit ${prompt.target.id}`);
  }
  return thinking;
}

/**
 * Returns the fields of `thinking` that the target takes. Claude takes `display` on every platform, and newer models
 * show nothing between tool calls without it. Its other values need a beta, and `summarized` is the nearest to them.
 */
export function pickThinkingFields(prompt: Prompt, thinking: ThinkingSetting & JsonObject): JsonObject {
  const { target, note } = prompt;
  const fields = pickAllowedFields(prompt, thinking, ['type', 'budget_tokens']);
  const { display } = thinking;
  if (!display || target.quirks.anthropicExtras) return fields;
  if (!isClaude(target) && target.api !== 'claude-agent-sdk') {
    note('omitted', 'not sent: thinking.display');
    return fields;
  }
  if (display === 'omitted' || display === 'summarized') return { ...fields, display };
  note('changed', `set thinking.display to summarized, to suit ${target.id}`);
  return { ...fields, display: 'summarized' };
}

function adaptThinking(prompt: Prompt): ThinkingSetting | undefined {
  const { request, target, reasoning, maxTokens } = prompt;
  if (reasoning.on === undefined) return undefined;
  if (!reasoning.on) return asksForThinking(request) ? { type: 'disabled' } : request.thinking;
  const wanted = request.thinking ?? (target.effort && !isToolForced(prompt) ? { type: 'adaptive' } : undefined);
  if (!wanted) return undefined;

  const { budget_tokens: budget, ...rest }: ThinkingSetting = wanted;
  if (mustReplaceBudget(prompt)) return { ...rest, type: 'adaptive' };
  const range = target.quirks.thinkingBudget;
  if (budget === undefined) return range ? toBudgetedThinking(prompt, rest) : wanted;
  // With interleaved thinking, a budget may exceed `max_tokens` on purpose. Such a budget is replaced only if the
  // router lowered `max_tokens`.
  const fits = budget < maxTokens || maxTokens === request.max_tokens;
  return fits && !target.effort && budget >= (range?.min ?? 0) ? wanted : toBudgetedThinking(prompt, rest);
}

/** Returns undefined, for no thinking, if no budget fits or a tool is forced. Anthropic would refuse either. */
function toBudgetedThinking(prompt: Prompt, thinking: ThinkingSetting): ThinkingSetting | undefined {
  const { request, target, maxTokens } = prompt;
  const budget_tokens = Math.max(MIN_BUDGET_TOKENS, chooseThinkingBudget(request, target, maxTokens));
  return budget_tokens < maxTokens && !isToolForced(prompt)
    ? { ...thinking, type: 'enabled', budget_tokens }
    : undefined;
}

function isToolForced({ toolChoice }: Prompt): boolean {
  return toolChoice?.type === 'any' || toolChoice?.type === 'tool';
}

/**
 * Whether the request's thinking budget must become adaptive thinking with an effort. Claude refuses budgets from Opus
 * 4.7 on, and those are the models that take the level `xhigh`.
 */
function mustReplaceBudget({ request, target }: Prompt): boolean {
  const { thinkingBudget: range, effortLevels } = target.quirks;
  return request.thinking?.type === 'enabled' && !range && isClaude(target) && effortLevels.includes('xhigh');
}

export function encodeEffort(prompt: Prompt): string | undefined {
  const { request, target, reasoning } = prompt;
  const { effortLevels, anthropicExtras } = target.quirks;
  const stated = request.output_config?.effort;
  const mapped = reasoning.effort === 'none' || effortLevels.length === 0 ? undefined : reasoning.effort;
  if (target.effort) return mapped;
  if (stated === undefined) return mustReplaceBudget(prompt) ? mapped : undefined;

  const known = findStatedEffort(request);
  if (known ? effortLevels.includes(known) : anthropicExtras && effortLevels.length > 0) return stated;
  prompt.note('changed', `${target.id} does not take the effort asked for, so it got ${mapped ?? 'none'}`);
  return mapped;
}
