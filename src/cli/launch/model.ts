// Works out which model an agent starts on and how large its conversation may grow, by asking the routing table.

import { RouterError } from '../../base/errors.js';
import { getInputLimit } from '../../config/model-facts.js';
import { fillPassThrough, isPassThrough } from '../../config/pass-through.js';
import { listPools } from '../../config/pools.js';
import type { Message, MessagesRequest } from '../../messages/request.js';
import type { Models } from '../../models/models.js';
import type { Target } from '../../models/target.js';
import { chooseRoute, listTokenThresholds, type Route } from '../../routing/route.js';
import { formatCount } from '../common/format.js';
import { AUTO_MODEL, resolveModelName } from './model-name.js';

const ASSUMED_WINDOW_TOKENS = 128_000;
/** Routing looks at a request's output limit and at how many tools it has. These are typical of a coding agent. */
export const TYPICAL_REQUEST = {
  max_tokens: 32_000,
  tools: Array.from({ length: 12 }, (_, index) => ({ name: `tool${index}` })),
};

/** A conversation that the `execute` role would take over. */
export const AFTER_FIRST_EDIT: Message[] = [
  { role: 'assistant', content: [{ type: 'tool_use', id: 'edit', name: 'Edit', input: { file_path: 'file' } }] },
  { role: 'user', content: [{ type: 'tool_result', tool_use_id: 'edit' }] },
];

/** The model that an agent starts on. */
export interface LaunchModel {
  /** The name that the agent is to send as its `model`. */
  name: string;
  /** The target that answers first. There is none if the name cannot be routed. */
  firstTarget?: Target | undefined;
  /** Whether that target is a `provider,*`, which serves the model that the agent asks for. */
  passesThrough?: boolean;
  /** The most tokens that a prompt may have. The agent compacts its conversation to fit. */
  contextWindow: number;
  maxOutput?: number | undefined;
  /** Under `launch.whenFull: "compact"`, the size above which the router would move a prompt to another route. */
  moveThreshold?: number | undefined;
  notices: string[];
}

/** `requested` is the user's `--model`: a role, a target, the id of a configured model, or a name to route. */
export function chooseLaunchModel(models: Models, requested?: string): LaunchModel {
  const { name, problem } = resolveModelName(models, requested || AUTO_MODEL);
  const model = describeLaunchModel(models, name);
  return problem ? { ...model, notices: [problem, ...model.notices] } : model;
}

/** `name` is what the agent sends. It is told one window, which must fit both before and after a hand-over. */
export function describeLaunchModel(models: Models, name: string): LaunchModel {
  const before = describeConversation(models, name, []);
  if (!models.config.router.execute) return before;
  const after = describeConversation(models, name, AFTER_FIRST_EDIT);
  const threshold = Math.min(before.moveThreshold ?? Infinity, after.moveThreshold ?? Infinity);
  return {
    ...before,
    contextWindow: Math.min(before.contextWindow, after.contextWindow),
    moveThreshold: threshold < Infinity ? threshold : undefined,
    notices: [...new Set([...before.notices, ...after.notices])],
  };
}

/**
 * The window is that of the target where a long conversation ends up, which is the first target unless the
 * conversation moves to `longContext` or to a rule for long prompts.
 */
function describeConversation(models: Models, name: string, messages: Message[]): LaunchModel {
  const request = { ...TYPICAL_REQUEST, model: name, messages };
  const start = findRoute(models, request, 0);
  const firstTarget = start?.targets[0];
  const moves = start ? listMoves(models, request, start) : [];
  const staysPut = models.config.launch.whenFull === 'compact';
  const target = (staysPut ? undefined : moves.at(-1)?.target) ?? firstTarget;
  const inputLimit = target && getInputLimit(target);
  return {
    name,
    firstTarget,
    passesThrough: listPools(models.config.router).some(([, { targets }]) =>
      targets.some((id) => isPassThrough(id) && fillPassThrough(id, name) === firstTarget?.id),
    ),
    contextWindow: inputLimit || ASSUMED_WINDOW_TOKENS,
    maxOutput: target?.maxOutput,
    moveThreshold: staysPut ? moves[0]?.threshold : undefined,
    notices: target && !inputLimit ? [describeUnknownWindow(models, target.id)] : [],
  };
}

/** A change of route that a conversation makes once it has more than `threshold` tokens. */
interface Move {
  threshold: number;
  target: Target;
}

/** Follows a conversation as it grows, until it no longer fits the target that it is on. */
function listMoves(models: Models, request: MessagesRequest, start: Route): Move[] {
  const moves: Move[] = [];
  let current = start;
  for (const threshold of listTokenThresholds(models, request).sort((a, b) => a - b)) {
    if (threshold > (getInputLimit(current.targets[0] ?? {}) ?? Infinity)) break;
    const route = findRoute(models, request, threshold + 1);
    const target = route?.targets[0];
    // The first reason says which role or rule was chosen.
    if (!target || route.reasons[0] === current.reasons[0]) continue;
    moves.push({ threshold, target });
    current = route;
  }
  return moves;
}

function findRoute(models: Models, request: MessagesRequest, tokens: number): Route | undefined {
  try {
    return chooseRoute(models, { request, tokens, client: { kind: 'main' }, headers: {}, seed: '', time: Date.now() });
  } catch (error) {
    // The agent's first request will get the same error, and show it.
    if (error instanceof RouterError) return undefined;
    throw error;
  }
}

function describeUnknownWindow(models: Models, id: string): string {
  return models.cutsPrompts(id)
    ? `${id} is an Ollama, whose /v1 silently cuts a long prompt. Set preset: "ollama" on its provider.`
    : `the window of ${id} is unknown, so ${formatCount(ASSUMED_WINDOW_TOKENS)} tokens is assumed. Set its contextWindow under the provider's "models".`;
}
