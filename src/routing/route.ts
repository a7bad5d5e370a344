// The routing table: a pure function from a request to its targets, with the reasons.

import { RouterError } from '../base/errors.js';
import { type Config, setUpAdvice } from '../config/config.js';
import { allowedTargets, inheritDataCollection } from '../config/pools.js';
import { type Pool, ROLES, type Role } from '../config/schema.js';
import { listPools, modelName, resolveTarget, splitTarget, type Target } from '../config/targets.js';
import type { MessagesRequest } from '../messages/request.js';
import { isSearchRequest } from '../messages/tools.js';
import { firstTarget, type PoolInput, promptCapacity, rankTargets, type Selection, selectTargets } from './pool.js';
import { matchesRule } from './rules.js';
import { inPlanMode, kindOf, type RequestHeaders, saysUltrathink, turnHasImage } from './signals.js';

/** The limit for `longContext` when neither a threshold nor the model's window is known. */
const FALLBACK_THRESHOLD = 32_000;

export type RouteName = Role | 'plugin' | 'explicit' | 'rule';

/** Where a request goes. `targets` is empty only for a search that no target can do. */
export interface Route extends Selection {
  name: RouteName;
}

export interface RouteInput extends PoolInput {
  headers: RequestHeaders;
  /** A target that a plugin chose. */
  chosen?: { plugin: string; target: string };
  /** The target named by a subagent tag. */
  tag?: string;
}

interface Choice {
  name: RouteName;
  pool: Pool;
  reason: string;
}

export function chooseRoute(config: Config, input: RouteInput): Route {
  const { request, chosen, tag } = input;
  if (chosen) return routeTo(config, lone('plugin', chosen.target, `the plugin ${chosen.plugin} chose it`), input);
  if (isSearchRequest(request)) return searchRoute(config, input);
  const route = routeTo(config, choose(config, input), input);
  if (tag && route.name !== 'explicit') route.reasons.push('the subagent tag names no provider written in the config');
  return route;
}

/** The route that one role gives, whatever the table says. There is none if its filters leave no target. */
export function roleRoute(config: Config, role: Role, reason: string, demand: PoolInput): Route | undefined {
  const choice = asRole(config, role, reason);
  if (!choice || rankTargets(config, choice.pool, demand).targets.length === 0) return undefined;
  return routeTo(config, choice, demand);
}

/** The token counts at which a request's route can change. With none, it need not be counted. */
export function listTokenThresholds(config: Config, request: MessagesRequest): number[] {
  const { longContext, longContextThreshold, rules = [] } = config.router;
  const capacities = listPools(config.router)
    .filter(([, pool]) => pool.targets.length > 1 || (longContext && pool !== longContext))
    .flatMap(([, pool]) => pool.targets.map((id) => promptCapacity(resolveTarget(config, id), request)));
  const threshold = longContextThreshold ?? (capacities.includes(undefined) ? FALLBACK_THRESHOLD : undefined);
  const minima = rules.map(({ when }) => when.minTokens && when.minTokens - 1);
  return [...capacities, longContext && threshold, ...minima].filter((count) => count !== undefined);
}

function routeTo(config: Config, { name, pool, reason }: Choice, demand: PoolInput): Route {
  const { targets, preferences, reasons } = selectTargets(config, pool, demand);
  return { name, targets, preferences, reasons: [reason, ...reasons] };
}

function lone(name: RouteName, target: string, reason: string): Choice {
  return { name, pool: { targets: [target] }, reason };
}

/** The role as a choice, if it is set and there is a reason for it. */
function asRole({ router }: Config, role: Role, reason: string | false | undefined): Choice | undefined {
  const pool = router[role];
  return pool && reason ? { name: role, pool, reason } : undefined;
}

function searchRoute(config: Config, input: RouteInput): Route {
  const reason = 'the only tool is web search';
  const assigned = asRole(config, 'webSearch', reason);
  if (assigned) return routeTo(config, assigned, input);

  const usual = routeTo(config, choose(config, input), input);
  const canSearch = ({ search }: Target): boolean => search === true;
  if (usual.targets.some(canSearch)) return { ...usual, targets: usual.targets.filter(canSearch) };
  const main = roleRoute(config, 'default', `${reason}, which the ${usual.name} route cannot do`, input);
  if (main?.targets.some(canSearch)) return { ...main, targets: main.targets.filter(canSearch) };
  return { name: 'webSearch', targets: [], preferences: {}, reasons: [`${reason}, and no target can search`] };
}

function choose(config: Config, input: RouteInput): Choice {
  const requested = explicitChoice(config, input) ?? namedRole(config, input) ?? matchingRule(config, input);
  if (requested) return requested;

  const usual = usualRole(config, input);
  const { image, longContext } = config.router;
  const model = (image || longContext) && firstTarget(config, usual.pool, input);
  if (!model) return usual;
  const blind = image && !model.vision && turnHasImage(input.request);
  const moves = [
    asRole(config, 'image', blind && `this turn holds an image, and ${model.id} is not known to have vision`),
    asRole(config, 'longContext', whyTooLong(config, model, input)),
  ];
  let { reason } = usual;
  for (const move of moves) {
    if (!move) continue;
    const pool = inheritDataCollection(usual.pool, move.pool);
    if (pool === move.pool || allowedTargets(config, pool).targets.length > 0) return { ...move, pool };
    reason += `, and dataCollection keeps it from ${move.name}`;
  }
  return { ...usual, reason };
}

function explicitChoice(config: Config, { request, tag }: RouteInput): Choice | undefined {
  const tagged = tag && splitTarget(tag);
  if (tagged && config.providers.get(tagged.provider)?.written)
    return lone('explicit', tag, 'the subagent tag names it');
  return request.model.includes(',') ? lone('explicit', request.model, 'the request names it') : undefined;
}

function namedRole(config: Config, { request }: RouteInput): Choice | undefined {
  const name = modelName(request.model).toLowerCase();
  const role = ROLES.find((candidate) => name === `ccr-${candidate.toLowerCase()}`);
  return role && asRole(config, role, `the model is ccr-${role}`);
}

function matchingRule({ router }: Config, { request, headers, tokens }: RouteInput): Choice | undefined {
  for (const [index, rule] of (router.rules ?? []).entries()) {
    if (!matchesRule(rule, request, headers, tokens)) continue;
    return { name: 'rule', pool: rule.use, reason: `rules[${index}] matches: ${JSON.stringify(rule.when)}` };
  }
  return undefined;
}

function usualRole(config: Config, input: RouteInput): Choice {
  const { request, headers } = input;
  const choice =
    asRole(config, 'background', /haiku/i.test(request.model) && 'the model name holds "haiku"') ??
    asRole(config, 'background', kindOf(headers) === 'auxiliary' && 'it is an auxiliary request') ??
    asRole(config, 'subagent', headers['x-claude-code-agent-id'] && 'a subagent sent it') ??
    asRole(config, 'think', config.router.think && whyThink(input)) ??
    asRole(config, 'default', 'no other role that is set applies');
  if (!choice) throw new RouterError('notSetUp', setUpAdvice(config));
  return choice;
}

function whyThink({ request, headers }: RouteInput): string | undefined {
  const effort = request.output_config?.effort;
  if (inPlanMode(request)) return 'plan mode is on';
  if (saysUltrathink(request)) return 'this turn says "ultrathink"';
  if (effort === 'xhigh' || effort === 'max') return `the effort is ${effort}`;
  // Claude Code has thinking on in every request, so from it that is no sign.
  const deliberate = request.thinking?.type === 'enabled' && !headers['x-claude-code-session-id'];
  return deliberate ? 'the client enabled thinking' : undefined;
}

function whyTooLong({ router }: Config, model: Target, { request, tokens }: RouteInput): string | undefined {
  const threshold = router.longContextThreshold;
  const capacity = promptCapacity(model, request);
  if (threshold && tokens > threshold) return `it has more than ${threshold} tokens, the longContextThreshold`;
  if (capacity && tokens > capacity) return `it has more than the ${capacity} tokens that fit ${model.id}`;
  if (threshold || capacity || tokens <= FALLBACK_THRESHOLD) return undefined;
  return `it has more than ${FALLBACK_THRESHOLD} tokens, and the window of ${model.id} is unknown`;
}
