// Decides whether a target should think and how hard, whatever its protocol.

import type { Client } from '../../clients/client.js';
import { asksForThinking, EFFORTS, type Effort, type MessagesRequest } from '../../messages/request.js';
import type { Target } from '../../models/target.js';

export interface ReasoningSettings {
  /** Whether the model should think. `undefined` leaves it to the model. */
  on: boolean | undefined;
  /** The effort level to send, chosen from those that the model takes. `undefined` sends none. */
  effort: Effort | undefined;
}

const BUDGET_BY_EFFORT: Record<Effort, number> = {
  none: 0,
  minimal: 512,
  low: 2048,
  medium: 8192,
  high: 16_384,
  xhigh: 24_576,
  max: Infinity,
};
/** Thinking counts towards `max_tokens`, so a budget leaves part of that for the answer. */
const MAX_THINKING_SHARE = 0.8;

/**
 * Returns the number of thinking tokens for a model that takes a budget. An effort level, from the config or the
 * request, counts before the request's own budget.
 */
export function chooseThinkingBudget(request: MessagesRequest, target: Target, maxTokens: number): number {
  const { min = 0, max = Infinity } = target.quirks.thinkingBudget ?? {};
  const effort = target.effort ?? findStatedEffort(request);
  const wanted = effort ? BUDGET_BY_EFFORT[effort] : (request.thinking?.budget_tokens ?? BUDGET_BY_EFFORT.high);
  return Math.max(min, Math.min(wanted, max, Math.floor(maxTokens * MAX_THINKING_SHARE)));
}

export function chooseReasoning(request: MessagesRequest, target: Target, client: Client): ReasoningSettings {
  const { effortLevels, alwaysThinks, forcedToolsStopThinking } = target.quirks;
  const forcesTool = request.tool_choice?.type === 'any' || request.tool_choice?.type === 'tool';
  const mustStop = request.thinking?.type === 'disabled' || (forcesTool && forcedToolsStopThinking);
  const wanted = mustStop ? 'none' : (target.effort ?? findRequestedEffort(request, client));

  const thinkingLevels = effortLevels.filter((level) => level !== 'none');
  if (wanted !== 'none') {
    // A level that is set in the config is sent unchanged, since the user may know the model better than we do.
    return { on: true, effort: target.effort ?? (wanted && findNearestEffort(wanted, thinkingLevels)) };
  }
  if (alwaysThinks) return { on: undefined, effort: findNearestEffort('none', thinkingLevels) };
  return { on: false, effort: effortLevels.includes('none') || target.effort === 'none' ? 'none' : undefined };
}

/** Returns the request's `output_config.effort`, unless that is no level which the router knows. */
export function findStatedEffort({ output_config }: MessagesRequest): Effort | undefined {
  return EFFORTS.find((level) => level === output_config?.effort);
}

function findRequestedEffort(request: MessagesRequest, client: Client): Effort | undefined {
  const stated = findStatedEffort(request);
  // Claude Code states an effort even when thinking is off, so its effort alone does not ask for thinking.
  if (!asksForThinking(request)) return client.agent?.alwaysStatesEffort ? 'none' : (stated ?? 'none');
  const budget = request.thinking?.budget_tokens;
  if (stated || budget === undefined) return stated;
  return budget < 4096 ? 'low' : budget < 16_384 ? 'medium' : 'high';
}

/** Returns the level that is nearest to `wanted`. The 0.1 breaks a tie in favour of the higher level. */
export function findNearestEffort(wanted: Effort, levels: Effort[]): Effort | undefined {
  const getDistance = (level: Effort): number => Math.abs(EFFORTS.indexOf(level) - EFFORTS.indexOf(wanted) - 0.1);
  return levels.toSorted((a, b) => getDistance(a) - getDistance(b))[0];
}
