// The routing table: a pure function from a request to its targets, with the reasons. It first chooses a pool, which is
// the list of targets that the config gives a role or a rule. pool.ts then filters and orders that pool.

import { RouterError } from '../base/errors.js';
import type { Client } from '../clients/client.js';
import type { RequestHeaders } from '../clients/headers.js';
import { describeMissingDefaultModel } from '../config/config.js';
import { fillPassThrough } from '../config/pass-through.js';
import { listPools } from '../config/pools.js';
import type { Role } from '../config/roles.js';
import { ROLES } from '../config/roles.js';
import type { Pool } from '../config/schema.js';
import { normaliseModelName, splitTarget } from '../config/targets.js';
import type { MessagesRequest } from '../messages/request.js';
import { isSearchRequest } from '../messages/tools.js';
import type { Models } from '../models/models.js';
import type { Target } from '../models/target.js';
import { inheritDataCollection, listAllowedTargets } from './filters.js';
import {
  findFirstTarget,
  getPromptCapacity,
  type PoolInput,
  rankTargets,
  selectTargets,
  type TargetSelection,
} from './pool.js';
import type { RouteName } from './route-name.js';
import { matchesRule } from './rules.js';
import { hasEditedInTask, hasImageInCurrentTurn, hasUltrathink, isInPlanMode } from './signals.js';

/** The size above which a prompt goes to `longContext` when neither a threshold nor the model's window is known. */
const DEFAULT_LONG_CONTEXT_TOKENS = 32_000;

/** Where a request goes. `targets` is empty only for a web search that no target can do. */
export interface Route extends TargetSelection {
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
  /** Whether a plugin makes images readable to models without vision. */
  imagesHandled?: boolean;
}

/** A pool that has been chosen for a request, before it is filtered and ordered. */
interface PoolChoice {
  name: RouteName;
  pool: Pool;
  reason: string;
}

export function chooseRoute(models: Models, input: RouteInput): Route {
  const { request, chosen, tag } = input;
  if (chosen)
    return toRoute(models, chooseTarget('plugin', chosen.target, `the plugin ${chosen.plugin} chose it`), input);
  if (isSearchRequest(request)) return chooseSearchRoute(models, input);
  const route = toRoute(models, choosePool(models, input), input);
  if (tag && route.name !== 'explicit') route.reasons.push('the subagent tag names no provider written in the config');
  return route;
}

/**
 * Returns the route of one role, whatever the routing table would choose. There is none if the role is not set, or if
 * the filters leave it no target.
 */
export function findRoleRoute(models: Models, role: Role, reason: string, input: PoolInput): Route | undefined {
  const choice = chooseRole(models, role, reason);
  if (!choice || rankTargets(models, choice.pool, input).targets.length === 0) return undefined;
  return toRoute(models, choice, input);
}

/** Returns the token counts at which the request's route can change. With none, its tokens need not be counted. */
export function listTokenThresholds(models: Models, request: MessagesRequest): number[] {
  const { longContext, longContextThreshold, rules = [] } = models.config.router;
  const pools = listPools(models.config.router).map(([, pool]) => pool);
  // A target's window matters if its pool has other targets to prefer, or if the request can move to `longContext`.
  const capacities = pools
    .filter((pool) => pool.targets.length > 1 || (longContext && pool !== longContext))
    .flatMap(({ targets }) =>
      targets
        .map((id) => getPromptCapacity(models.resolve(fillPassThrough(id, request.model)), request))
        // A request that is over the threshold moves anyway, so a larger window matters only for a pool's order.
        .filter((capacity = 0) => targets.length > 1 || capacity < (longContextThreshold ?? Infinity)),
    );
  const threshold = longContextThreshold ?? (capacities.includes(undefined) ? DEFAULT_LONG_CONTEXT_TOKENS : undefined);
  const ruleThresholds = rules.map(({ when }) => when.minTokens && when.minTokens - 1);
  const priceTiers = pools
    .flatMap(({ balance, targets }) => (balance && targets.length > 1 ? targets : []))
    .flatMap((id) => models.resolve(fillPassThrough(id, request.model)).price?.tiers?.map(({ above }) => above) ?? []);
  return [...capacities, longContext && threshold, ...ruleThresholds, ...priceTiers].filter(
    (count) => count !== undefined,
  );
}

function toRoute(models: Models, { name, pool, reason }: PoolChoice, input: PoolInput): Route {
  const { targets, preferences, reasons } = selectTargets(models, pool, input);
  const file = findProjectFile(models, pool);
  const source = file ? [`${file} sets ${name === 'rule' ? 'this rule' : name}`] : [];
  return { name, targets, preferences, reasons: [reason, ...source, ...reasons] };
}

/** Returns the project's file that a pool came from. A pool may have been copied, but its list of targets never is. */
function findProjectFile({ config: { routerFiles } }: Models, { targets }: Pool): string | undefined {
  return routerFiles.slice(1).find(({ router }) => listPools(router).some(([, pool]) => pool.targets === targets))
    ?.file;
}

function chooseTarget(name: RouteName, target: string, reason: string): PoolChoice {
  return { name, pool: { targets: [target] }, reason };
}

/** Chooses the role if it is set and there is a `reason`. Callers pass `condition && reason`. */
function chooseRole(
  { config: { router } }: Models,
  role: Role,
  reason: string | false | undefined,
): PoolChoice | undefined {
  const pool = router[role];
  return pool && reason ? { name: role, pool, reason } : undefined;
}

/**
 * A web search goes to `webSearch`. If that is not set, it goes to the targets that can search on its usual route, or
 * else on `default`.
 */
function chooseSearchRoute(models: Models, input: RouteInput): Route {
  const reason = 'the only tool is web search';
  const assigned = chooseRole(models, 'webSearch', reason);
  if (assigned) return toRoute(models, assigned, input);

  const usual = toRoute(models, choosePool(models, input), input);
  const canSearch = ({ search }: Target): boolean => search === true;
  if (usual.targets.some(canSearch)) return { ...usual, targets: usual.targets.filter(canSearch) };
  const defaultRoute = findRoleRoute(models, 'default', `${reason}, which the ${usual.name} route cannot do`, input);
  if (defaultRoute?.targets.some(canSearch))
    return { ...defaultRoute, targets: defaultRoute.targets.filter(canSearch) };
  return { name: 'webSearch', targets: [], preferences: {}, reasons: [`${reason}, and no target can search`] };
}

/**
 * A named target comes first, then a named role, then a rule. Otherwise the request gets its usual role, and moves to
 * `image` or `longContext` if that role's first target cannot take it.
 */
function choosePool(models: Models, input: RouteInput): PoolChoice {
  const requested =
    findExplicitChoice(models, input) ?? findNamedRole(models, input) ?? findMatchingRule(models, input);
  if (requested) return requested;

  const usual = chooseUsualRole(models, input);
  const { image, longContext } = models.config.router;
  const target = (image || longContext) && findFirstTarget(models, usual.pool, input);
  if (!target) return usual;
  const needsVision = image && !target.vision && !input.imagesHandled && hasImageInCurrentTurn(input.request);
  const moves = [
    chooseRole(
      models,
      'image',
      needsVision && `this turn holds an image, and ${target.id} is not known to have vision`,
    ),
    chooseRole(models, 'longContext', findLongContextReason(models, target, input)),
  ];
  let { reason } = usual;
  for (const move of moves) {
    if (!move) continue;
    const pool = inheritDataCollection(usual.pool, move.pool);
    if (usual.pool.dataCollection !== 'deny' || listAllowedTargets(models, pool).targets.length > 0)
      return { ...move, pool };
    reason += `, and dataCollection keeps it from ${move.name}`;
  }
  return { ...usual, reason };
}

function findExplicitChoice(models: Models, { request, tag }: RouteInput): PoolChoice | undefined {
  const tagged = tag && splitTarget(tag);
  if (tagged && models.config.providers.get(tagged.provider)?.declared)
    return chooseTarget('explicit', tag, 'the subagent tag names it');
  return request.model.includes(',') ? chooseTarget('explicit', request.model, 'the request names it') : undefined;
}

/** A client asks for a role with a model name such as `ccr-think`. */
function findNamedRole(models: Models, { request }: RouteInput): PoolChoice | undefined {
  const name = normaliseModelName(request.model).toLowerCase();
  const role = ROLES.find((candidate) => name === `ccr-${candidate.toLowerCase()}`);
  return role && chooseRole(models, role, `the model is ccr-${role}`);
}

function findMatchingRule({ config: { router } }: Models, input: RouteInput): PoolChoice | undefined {
  for (const [index, rule] of (router.rules ?? []).entries()) {
    if (!matchesRule(rule, input)) continue;
    return { name: 'rule', pool: rule.use, reason: `rules[${index}] matches: ${JSON.stringify(rule.when)}` };
  }
  return undefined;
}

/** Chooses the role by the kind of request, without regard to its size or its images. */
function chooseUsualRole(models: Models, input: RouteInput): PoolChoice {
  const { request, client } = input;
  const choice =
    chooseRole(models, 'background', /haiku/i.test(request.model) && 'the model name holds "haiku"') ??
    chooseRole(models, 'background', client.kind === 'auxiliary' && 'it is an auxiliary request') ??
    chooseRole(models, 'subagent', client.agentId && 'a subagent sent it') ??
    chooseRole(models, 'think', models.config.router.think && findThinkReason(input)) ??
    chooseRole(models, 'execute', models.config.router.execute && findExecuteReason(input)) ??
    chooseRole(models, 'default', 'no other role that is set applies');
  if (!choice) throw new RouterError('notSetUp', describeMissingDefaultModel(models.config));
  return choice;
}

function findThinkReason({ request, client }: RouteInput): string | undefined {
  const effort = request.output_config?.effort;
  if (isInPlanMode(request, client.agent)) return 'plan mode is on';
  if (hasUltrathink(request)) return 'this turn says "ultrathink"';
  if (effort === 'xhigh' || effort === 'max') return `the effort is ${effort}`;
  // Enabled thinking says nothing about a request if the client enables it on every one.
  const isDeliberate = request.thinking?.type === 'enabled' && !client.agent?.alwaysEnablesThinking;
  return isDeliberate ? 'the client enabled thinking' : undefined;
}

function findExecuteReason({ request, client }: RouteInput): string | undefined {
  // A compaction stays with its conversation, since that is where the cache is warm.
  const isMain = !client.agentId && (client.kind === 'main' || client.kind === 'compaction');
  return isMain && hasEditedInTask(request, client.agent) ? 'the task has made its first edit' : undefined;
}

function findLongContextReason(
  { config: { router } }: Models,
  target: Target,
  { request, tokens }: RouteInput,
): string | undefined {
  const threshold = router.longContextThreshold;
  const capacity = getPromptCapacity(target, request);
  if (threshold && tokens > threshold) return `it has more than ${threshold} tokens, the longContextThreshold`;
  if (capacity && tokens > capacity) return `it has more than the ${capacity} tokens that fit ${target.id}`;
  if (threshold || capacity || tokens <= DEFAULT_LONG_CONTEXT_TOKENS) return undefined;
  return `it has more than ${DEFAULT_LONG_CONTEXT_TOKENS} tokens, and the window of ${target.id} is unknown`;
}
