// Makes Claude Code compact its conversation at the right moment for the model's real window. The figures were measured
// on Claude Code 2.1.358.

import type { Env } from '../../../../config/files.js';
import type { LaunchModel } from '../../../launch/model.js';

/** Claude Code compacts at the window that it is told, less this margin and its output limit up to the next figure. */
const CLIENT_MARGIN_TOKENS = 13_000;
const CLIENT_REPLY_TOKENS = 20_000;
/** From this size up, what Claude Code keeps free is in proportion, so it is told the real window. */
const LARGE_WINDOW_TOKENS = 128_000;
/** The share of a smaller window that is kept free for the reply, or for a compaction's instructions and summary. */
const RESERVE_SHARE = 0.2;
const MIN_RESERVE_TOKENS = 4000;
/** The instructions that end a compaction request have 1,300 tokens. The rest allows for another tokenizer. */
const COMPACTION_REQUEST_TOKENS = 2500;
/** What is left after a compaction: the lean prompt and a summary. Compacting below this would gain nothing. */
const COMPACTED_TOKENS = 6000;

/** `CLAUDE_CODE_DISABLE_1M_CONTEXT` limits Claude's models to this, and brings a warning if the window is larger. */
const STANDARD_WINDOW_TOKENS = 200_000;
const MIN_AUTO_COMPACT_WINDOW_TOKENS = 100_000;

/** Below this window, Claude Code's usual output limit of 32,000 is more than half of it. */
const SMALL_WINDOW_TOKENS = 64_000;
const REPLY_SHARE = 0.25;
/** Claude Code gives up if the window fills within three steps of a compaction, three times in a row. */
const MIN_STEPS_PER_COMPACTION = 3;
const MIN_RESULT_TOKENS = 1000;
/** The variables that limit a tool's result, with Claude Code's defaults. The last one counts characters. */
const RESULT_LIMITS = [
  { name: 'CLAUDE_CODE_FILE_READ_MAX_OUTPUT_TOKENS', usual: 25_000, unitsPerToken: 1 },
  { name: 'MAX_MCP_OUTPUT_TOKENS', usual: 25_000, unitsPerToken: 1 },
  { name: 'BASH_MAX_OUTPUT_LENGTH', usual: 30_000, unitsPerToken: 3 },
];

/** Names the limits that ccr set, so that a launch from an activated shell does not take them for the user's. */
const CCR_LIMITS_VARIABLE = 'CCR_WINDOW_LIMITS';

/** Every variable that depends on the window. A launch sets only those that its own window calls for. */
export const WINDOW_VARIABLES = [
  'CLAUDE_CODE_MAX_CONTEXT_TOKENS',
  'CLAUDE_CODE_DISABLE_1M_CONTEXT',
  'CLAUDE_CODE_MAX_OUTPUT_TOKENS',
  'CLAUDE_CODE_AUTO_COMPACT_WINDOW',
  'CLAUDE_AUTOCOMPACT_PCT_OVERRIDE',
  ...RESULT_LIMITS.map(({ name }) => name),
  CCR_LIMITS_VARIABLE,
];

type Limits = Record<string, number>;

/** Where the user may have set limits of their own, which are kept. */
interface UserLimits {
  /** The environment that Claude Code would otherwise have. */
  env?: Env;
  /** Whether a flag or a setting says when to compact. A variable would outrank it. */
  userSetsCompaction?: boolean;
}

export function createWindowVariables(
  model: LaunchModel,
  { env = {}, userSetsCompaction }: UserLimits = {},
): Record<string, string> {
  const inherited = Object.fromEntries((env[CCR_LIMITS_VARIABLE]?.match(/\w+/g) ?? []).map((name) => [name, '']));
  const userEnv = { ...env, ...inherited };
  const threshold = getCompactionThreshold(model);
  const output = limitOutput(model);
  const outputTokens = Number(userEnv.CLAUDE_CODE_MAX_OUTPUT_TOKENS) || output.CLAUDE_CODE_MAX_OUTPUT_TOKENS;
  const window = threshold + CLIENT_MARGIN_TOKENS + Math.min(outputTokens ?? Infinity, CLIENT_REPLY_TOKENS);
  // Claude Code knows the windows of its own models, which differ by tier and plan, and ignores this variable for them.
  if (model.passesThrough && model.firstTarget?.model.startsWith('claude-'))
    return { ...inherited, CLAUDE_CODE_MAX_CONTEXT_TOKENS: String(window) };

  const compaction = userSetsCompaction ? {} : limitAutoCompaction(model, threshold, window);
  const limits = Object.entries({ ...output, ...compaction, ...limitToolResults(threshold) })
    .filter(([name]) => !userEnv[name])
    .map(([name, value]) => [name, String(value)]);
  // Otherwise a name with `[1m]` gets a window of a million tokens, and so does `--model default`.
  if (window <= STANDARD_WINDOW_TOKENS) limits.push(['CLAUDE_CODE_DISABLE_1M_CONTEXT', '1']);
  return {
    ...inherited,
    // If Claude Code does not know the id after all, the percentage must still be of the window that it was meant for.
    CLAUDE_CODE_MAX_CONTEXT_TOKENS: String(compaction.CLAUDE_CODE_AUTO_COMPACT_WINDOW ?? window),
    CLAUDE_CODE_DISABLE_1M_CONTEXT: '',
    ...Object.fromEntries(limits),
    ...(limits.length > 0 && { [CCR_LIMITS_VARIABLE]: limits.map(([name]) => name).join(',') }),
  };
}

/** Returns the size of conversation at which Claude Code should compact. */
function getCompactionThreshold({ contextWindow, moveThreshold = Infinity }: LaunchModel): number {
  const clientReserve = CLIENT_MARGIN_TOKENS + CLIENT_REPLY_TOKENS;
  const reserve = Math.max(Math.round(contextWindow * RESERVE_SHARE), MIN_RESERVE_TOKENS);
  const fitting =
    contextWindow >= LARGE_WINDOW_TOKENS
      ? contextWindow - clientReserve
      : Math.min(contextWindow - reserve, LARGE_WINDOW_TOKENS - clientReserve);
  return Math.max(Math.min(fitting, moveThreshold - COMPACTION_REQUEST_TOKENS), COMPACTED_TOKENS);
}

/**
 * The router lowers `max_tokens` to what the prompt leaves, but by its own count. Without this limit, every request to
 * a small model would reach the edge of its window, and a provider that counts a little more would refuse it.
 */
function limitOutput({ contextWindow }: LaunchModel): Limits {
  if (contextWindow >= SMALL_WINDOW_TOKENS) return {};
  return { CLAUDE_CODE_MAX_OUTPUT_TOKENS: Math.ceil(contextWindow * REPLY_SHARE) };
}

/** Covers the names that ignore `CLAUDE_CODE_MAX_CONTEXT_TOKENS`: those with `[1m]`, and those with a Claude id. */
function limitAutoCompaction({ name }: LaunchModel, threshold: number, window: number): Limits {
  if (window <= STANDARD_WINDOW_TOKENS && !/claude-/i.test(name)) return {};
  if (window >= MIN_AUTO_COMPACT_WINDOW_TOKENS) return { CLAUDE_CODE_AUTO_COMPACT_WINDOW: window };
  // The percentage is of the window less the part that is kept for the reply.
  const replyTokens = window - threshold - CLIENT_MARGIN_TOKENS;
  return {
    CLAUDE_CODE_AUTO_COMPACT_WINDOW: MIN_AUTO_COMPACT_WINDOW_TOKENS,
    CLAUDE_AUTOCOMPACT_PCT_OVERRIDE: Math.floor((100 * threshold) / (MIN_AUTO_COMPACT_WINDOW_TOKENS - replyTokens)),
  };
}

/** A compaction keeps the last result whole, so one long file could fill a small window for good. */
function limitToolResults(threshold: number): Limits {
  const tokens = Math.max(Math.floor((threshold - COMPACTED_TOKENS) / MIN_STEPS_PER_COMPACTION), MIN_RESULT_TOKENS);
  const lowered = RESULT_LIMITS.filter(({ usual, unitsPerToken }) => tokens * unitsPerToken < usual);
  return Object.fromEntries(lowered.map(({ name, unitsPerToken }) => [name, tokens * unitsPerToken]));
}
