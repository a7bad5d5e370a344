// The model names that are Claude Code's own. A launch leaves them as they are.

import { findTierModel } from '../../../../config/claude-tiers.js';
import { normaliseModelName } from '../../../../config/targets.js';
import type { Models } from '../../../../models/models.js';
import { describeLaunchModel } from '../../../launch/model.js';
import { type ResolvedName, resolveModelName } from '../../../launch/model-name.js';
import { createTierVariables } from './tiers.js';

/** Each alias, with the tier that Claude Code 2.1.358 uses for it outside plan mode. */
const TIERS_BY_ALIAS = new Map([
  ['opus', 'OPUS'],
  ['sonnet', 'SONNET'],
  ['haiku', 'HAIKU'],
  ['fable', 'FABLE'],
  ['opusplan', 'SONNET'],
  ['default', 'OPUS'],
  ['best', 'FABLE'],
]);

export function resolveClaudeCodeName(models: Models, given: string): ResolvedName {
  const isOwnName =
    findTier(given) !== undefined || (/^claude-[^,\s]+$/i.test(given) && !wouldMissModel(models, given));
  return isOwnName ? { name: given } : resolveModelName(models, given, [...TIERS_BY_ALIAS.keys()]);
}

/** Whether the config has a model with this id, and routing would send the id to another. */
function wouldMissModel(models: Models, id: string): boolean {
  const isConfigured = models.listNamedTargets().some(({ model }) => model === id);
  return isConfigured && describeLaunchModel(models, id).firstTarget?.model !== id;
}

/** Returns the `model` of the requests that Claude Code sends when it is given this name. */
export function toSentName(models: Models, name: string): string {
  const tier = findTier(name);
  if (!tier) return normaliseModelName(name);
  const variables = { ...createTierVariables(models), ...models.config.launch.env };
  return variables[`ANTHROPIC_DEFAULT_${tier}_MODEL`] || (findTierModel(tier) ?? name);
}

function findTier(name: string): string | undefined {
  return TIERS_BY_ALIAS.get(normaliseModelName(name).toLowerCase());
}
