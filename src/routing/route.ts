// The routing table: a pure function from a request to its targets, with the reasons.

import { RouterError } from '../base/errors.js';
import type { Client } from '../clients/client.js';
import type { RequestHeaders } from '../clients/headers.js';
import { setUpAdvice } from '../config/config.js';
import { listPools } from '../config/pools.js';
import type { Role } from '../config/roles.js';
import { ROLES } from '../config/roles.js';
import type { Pool } from '../config/schema.js';
import { modelName, splitTarget } from '../config/targets.js';
import type { MessagesRequest } from '../messages/request.js';
import { isSearchRequest } from '../messages/tools.js';
import type { Models } from '../models/models.js';
import type { Target } from '../models/target.js';
import { allowedTargets, inheritDataCollection } from './filters.js';
import { firstTarget, type PoolInput, promptCapacity, rankTargets, type Selection, selectTargets } from './pool.js';
import type { RouteName } from './route-name.js';
import { matchesRule } from './rules.js';
import { inPlanMode, saysUltrathink, turnHasImage } from './signals.js';

/** The limit for `longContext` when neither a threshold nor the model's window is known. */
const FALLBACK_THRESHOLD = 32_000;

/** Where a request goes. `targets` is empty only for a search that no target can do. */
export interface Route extends Selection {
  name: RouteName;
}

/** A target that a plugin chose, which overrides the routing table. */
export interface PluginChoice {
  plugin: string;
  target: string;
}

export interface RouteInput extends PoolInput {
  client: Client;
  /** Only the user's own rules look at these. */
  headers: RequestHeaders;
  chosen?: PluginChoice;
  /** The target named by a subagent tag. */
  tag?: string;
}

interface Choice {
  name: RouteName;
  pool: Pool;
  reason: string;
}

export function chooseRoute(models: Models, input: RouteInput): Route {
  const { request, chosen, tag } = input;
  if (chosen) return routeTo(models, lone('plugin', chosen.target, `the plugin ${chosen.plugin} chose it`), input);
  if (isSearchRequest(request)) return searchRoute(models, input);
  const route = routeTo(models, choose(models, input), input);
  if (tag && route.name !== 'explicit') route.reasons.push('the subagent tag names no provider written in the config');
  return route;
}

/** The route that one role gives, whatever the table says. There is none if its filters leave no target. */
export function roleRoute(models: Models, role: Role, reason: string, input: PoolInput): Route | undefined {
  const choice = asRole(models, role, reason);
  if (!choice || rankTargets(models, choice.pool, input).targets.length === 0) return undefined;
  return routeTo(models, choice, input);
}

/** The token counts at which a request's route can change. With none, it need not be counted. */
export function listTokenThresholds(models: Models, request: MessagesRequest): number[] {
  const { longContext, longContextThreshold, rules = [] } = models.config.router;
  const capacities = listPools(models.config.router)
    .filter(([, pool]) => pool.targets.length > 1 || (longContext && pool !== longContext))
    .flatMap(([, pool]) => pool.targets.map((id) => promptCapacity(models.resolve(id), request)));
  const threshold = longContextThreshold ?? (capacities.includes(undefined) ? FALLBACK_THRESHOLD : undefined);
  const minima = rules.map(({ when }) => when.minTokens && when.minTokens - 1);
  return [...capacities, longContext && threshold, ...minima].filter((count) => count !== undefined);
}

function routeTo(models: Models, { name, pool, reason }: Choice, input: PoolInput): Route {
  const { targets, preferences, reasons } = selectTargets(models, pool, input);
  return { name, targets, preferences, reasons: [reason, ...reasons] };
}

function lone(name: RouteName, target: string, reason: string): Choice {
  return { name, pool: { targets: [target] }, reason };
}

/** The role as a choice, if it is set and there is a reason for it. */
function asRole({ config: { router } }: Models, role: Role, reason: string | false | undefined): Choice | undefined {
  const pool = router[role];
  return pool && reason ? { name: role, pool, reason } : undefined;
}

function searchRoute(models: Models, input: RouteInput): Route {
  const reason = 'the only tool is web search';
  const assigned = asRole(models, 'webSearch', reason);
  if (assigned) return routeTo(models, assigned, input);

  const usual = routeTo(models, choose(models, input), input);
  const canSearch = ({ search }: Target): boolean => search === true;
  if (usual.targets.some(canSearch)) return { ...usual, targets: usual.targets.filter(canSearch) };
  const main = roleRoute(models, 'default', `${reason}, which the ${usual.name} route cannot do`, input);
  if (main?.targets.some(canSearch)) return { ...main, targets: main.targets.filter(canSearch) };
  return { name: 'webSearch', targets: [], preferences: {}, reasons: [`${reason}, and no target can search`] };
}

function choose(models: Models, input: RouteInput): Choice {
  const requested = explicitChoice(models, input) ?? namedRole(models, input) ?? matchingRule(models, input);
  if (requested) return requested;

  const usual = usualRole(models, input);
  const { image, longContext } = models.config.router;
  const model = (image || longContext) && firstTarget(models, usual.pool, input);
  if (!model) return usual;
  const blind = image && !model.vision && turnHasImage(input.request);
  const moves = [
    asRole(models, 'image', blind && `this turn holds an image, and ${model.id} is not known to have vision`),
    asRole(models, 'longContext', whyTooLong(models, model, input)),
  ];
  let { reason } = usual;
  for (const move of moves) {
    if (!move) continue;
    const pool = inheritDataCollection(usual.pool, move.pool);
    if (usual.pool.dataCollection !== 'deny' || allowedTargets(models, pool).targets.length > 0)
      return { ...move, pool };
    reason += `, and dataCollection keeps it from ${move.name}`;
  }
  return { ...usual, reason };
}

function explicitChoice(models: Models, { request, tag }: RouteInput): Choice | undefined {
  const tagged = tag && splitTarget(tag);
  if (tagged && models.config.providers.get(tagged.provider)?.written)
    return lone('explicit', tag, 'the subagent tag names it');
  return request.model.includes(',') ? lone('explicit', request.model, 'the request names it') : undefined;
}

function namedRole(models: Models, { request }: RouteInput): Choice | undefined {
  const name = modelName(request.model).toLowerCase();
  const role = ROLES.find((candidate) => name === `ccr-${candidate.toLowerCase()}`);
  return role && asRole(models, role, `the model is ccr-${role}`);
}

function matchingRule({ config: { router } }: Models, input: RouteInput): Choice | undefined {
  for (const [index, rule] of (router.rules ?? []).entries()) {
    if (!matchesRule(rule, input)) continue;
    return { name: 'rule', pool: rule.use, reason: `rules[${index}] matches: ${JSON.stringify(rule.when)}` };
  }
  return undefined;
}

function usualRole(models: Models, input: RouteInput): Choice {
  const { request, client } = input;
  const choice =
    asRole(models, 'background', /haiku/i.test(request.model) && 'the model name holds "haiku"') ??
    asRole(models, 'background', client.kind === 'auxiliary' && 'it is an auxiliary request') ??
    asRole(models, 'subagent', client.agentId && 'a subagent sent it') ??
    asRole(models, 'think', models.config.router.think && whyThink(input)) ??
    asRole(models, 'default', 'no other role that is set applies');
  if (!choice) throw new RouterError('notSetUp', setUpAdvice(models.config));
  return choice;
}

function whyThink({ request, client }: RouteInput): string | undefined {
  const effort = request.output_config?.effort;
  if (inPlanMode(request)) return 'plan mode is on';
  if (saysUltrathink(request)) return 'this turn says "ultrathink"';
  if (effort === 'xhigh' || effort === 'max') return `the effort is ${effort}`;
  const deliberate = request.thinking?.type === 'enabled' && !client.agent?.alwaysEnablesThinking;
  return deliberate ? 'the client enabled thinking' : undefined;
}

function whyTooLong(
  { config: { router } }: Models,
  model: Target,
  { request, tokens }: RouteInput,
): string | undefined {
  const threshold = router.longContextThreshold;
  const capacity = promptCapacity(model, request);
  if (threshold && tokens > threshold) return `it has more than ${threshold} tokens, the longContextThreshold`;
  if (capacity && tokens > capacity) return `it has more than the ${capacity} tokens that fit ${model.id}`;
  if (threshold || capacity || tokens <= FALLBACK_THRESHOLD) return undefined;
  return `it has more than ${FALLBACK_THRESHOLD} tokens, and the window of ${model.id} is unknown`;
}
