import type { JsonObject } from '../base/json.js';
import { didYouMean } from '../base/text.js';
import { splitTarget } from '../config/targets.js';
import type { ConversionContext } from './conversion-context.js';
import {
  DEFAULT_LONG_CONTEXT_THRESHOLD,
  FALLBACK_ROLES,
  LEGACY_ROLES,
  type LegacyConfig,
  legacyFallback,
  legacyRouter,
} from './schema.js';

export interface ConvertedRoles {
  router: JsonObject;
  fallback: Record<string, string[]>;
  threshold: number | string;
}

/** Converts `Router` and `fallback`. Each role becomes a list of its target followed by its fallbacks. */
export function convertRoles(
  { Router, fallback: lists }: LegacyConfig,
  providers: string[],
  context: ConversionContext,
): ConvertedRoles {
  context.warnOfUnknownKeys(['Router'], Object.keys(Router ?? {}), legacyRouter.shape);
  context.warnOfUnknownKeys(['fallback'], Object.keys(lists ?? {}), legacyFallback.shape);
  const isUsable = (target: string, place: string): boolean => {
    const problem = findLegacyTargetProblem(context.expand(target), providers);
    if (problem) context.warn(place, `is skipped: ${problem}`);
    return !problem;
  };

  const fallback: ConvertedRoles['fallback'] = {};
  for (const role of FALLBACK_ROLES) {
    const targets = lists?.[role]?.filter((target, index) => isUsable(target, `fallback.${role}[${index}]`));
    if (targets?.length) fallback[role] = targets;
  }

  const router: JsonObject = {};
  for (const role of LEGACY_ROLES) {
    const target = Router?.[role];
    if (!target || !isUsable(target, `Router.${role}`)) continue;
    const targets = [...new Set([target, ...(fallback[role === 'image' ? 'default' : role] ?? [])])];
    router[role] = targets.length > 1 ? targets : target;
    context.places.set(`router.${role}`, `Router.${role}${targets.length > 1 ? ' or its fallback list' : ''}`);
  }
  const threshold = Router?.longContextThreshold || DEFAULT_LONG_CONTEXT_THRESHOLD;
  router.longContextThreshold = threshold;
  context.places.set('router.longContextThreshold', 'Router.longContextThreshold');
  // claude-code-router falls back without retrying. `legacy:routing` may send each fallback as a request of its own,
  // which the engine would otherwise retry before the next one is tried.
  if (Object.keys(fallback).length > 0) router.retries = 0;
  return { router, fallback, threshold };
}

function findLegacyTargetProblem(target: string, providers: string[]): string | undefined {
  // The config loader reports unset variables.
  if (target.includes('${')) return undefined;
  const { provider, model } = splitTarget(target);
  if (!provider || !model) return `"${target}" is not of the form "provider,model"`;
  return providers.includes(provider)
    ? undefined
    : `unknown provider "${provider}". ${didYouMean(provider, providers)}`;
}
