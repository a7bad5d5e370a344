import type { JsonObject } from '../base/json.js';
import { didYouMean } from '../base/text.js';
import { splitTarget } from '../config/targets.js';
import type { Draft } from './draft.js';
import { DEFAULT_THRESHOLD, FALLBACK_ROLES, OLD_ROLES, type OldConfig, oldFallback, oldRouter } from './schema.js';

export interface Roles {
  router: JsonObject;
  fallback: Record<string, string[]>;
  threshold: number | string;
}

/** Each role becomes a list: its target, then its fallbacks. */
export function convertRoles({ Router, fallback: lists }: OldConfig, providers: string[], draft: Draft): Roles {
  draft.warnOfUnknownKeys(['Router'], Object.keys(Router ?? {}), oldRouter.shape);
  draft.warnOfUnknownKeys(['fallback'], Object.keys(lists ?? {}), oldFallback.shape);
  const isUsable = (target: string, place: string): boolean => {
    const problem = problemOf(draft.expand(target), providers);
    if (problem) draft.warn(place, `is skipped: ${problem}`);
    return !problem;
  };

  const fallback: Roles['fallback'] = {};
  for (const role of FALLBACK_ROLES) {
    const targets = lists?.[role]?.filter((target, index) => isUsable(target, `fallback.${role}[${index}]`));
    if (targets?.length) fallback[role] = targets;
  }

  const router: JsonObject = {};
  for (const role of OLD_ROLES) {
    const target = Router?.[role];
    if (!target || !isUsable(target, `Router.${role}`)) continue;
    const targets = [...new Set([target, ...(fallback[role === 'image' ? 'default' : role] ?? [])])];
    router[role] = targets.length > 1 ? targets : target;
    draft.places.set(`router.${role}`, `Router.${role}${targets.length > 1 ? ' or its fallback list' : ''}`);
  }
  const threshold = Router?.longContextThreshold || DEFAULT_THRESHOLD;
  router.longContextThreshold = threshold;
  draft.places.set('router.longContextThreshold', 'Router.longContextThreshold');
  // A fallback should not wait for retries of the target that it stands in for.
  if (Object.keys(fallback).length > 0) router.retries = 0;
  return { router, fallback, threshold };
}

function problemOf(target: string, providers: string[]): string | undefined {
  // An unset variable is for the loader to report.
  if (target.includes('${')) return undefined;
  const { provider, model } = splitTarget(target);
  if (!provider || !model) return `"${target}" is not of the form "provider,model"`;
  return providers.includes(provider)
    ? undefined
    : `unknown provider "${provider}". ${didYouMean(provider, providers)}`;
}
