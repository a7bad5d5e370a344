// Works out what a change of a role would do, before it is saved.
import { isDeepStrictEqual } from 'node:util';
import { isObject } from '../../../base/json.js';
import { listWrittenTargets } from '../../../config/edit.js';
import type { Role } from '../../../config/roles.js';
import type { Pool } from '../../../config/schema.js';
import { maskSecrets } from '../../../config/secrets.js';
import type { Engine } from '../../../engine/engine.js';
import { Models } from '../../../models/models.js';
import { describePreferences, explainPool } from '../../../routing/explain.js';
import { listAllowedTargets } from '../../../routing/filters.js';
import { listPoolWarnings, type PoolWarning } from '../../../routing/warnings.js';
import { listHints } from './hints.js';
import { findOverridingSource } from './overrides.js';
import { parseWrittenPool, readRouterVariables, toOwnConfig } from './own-config.js';
import type { RoleReview } from './types.js';

const MAX_TARGETS = 64;
const NO_EFFECT = "This change has no effect: the role's preferences lead to the same targets in the same order.";

/** `written` is the role as the file has it now. The empty texts in `typed` are not targets. */
export function reviewRole(engine: Engine, role: Role, written: unknown, typed: string[]): RoleReview {
  const { config, models } = engine;
  const variables = readRouterVariables(engine);
  const mask = (text: string): string => maskSecrets(text, config.secrets);
  const [saved, targets] = [listWrittenTargets(written), typed.filter(Boolean)];
  const before = parseWrittenPool(config, written, variables);
  const hints = listHints(models, typed.slice(0, MAX_TARGETS), saved, variables);
  const review: RoleReview = {
    hints: hints.map((hint) => ({ ...hint, message: mask(hint.message) })),
    error: findListError(role, typed),
    preferences: before ? describePreferences(before) : [],
    tried: null,
    warnings: [],
  };
  if (review.error || hints.some(({ isError }) => isError)) return review;

  const after = parseWrittenPool(config, isObject(written) ? { ...written, targets } : targets, variables);
  const source = findOverridingSource(engine, role);
  const isEdited = !isDeepStrictEqual(saved, targets);
  const hasPreferences = review.preferences.length > 0;
  const warnings = [
    source && `${source} overrides ${role} here, so this list is not used for now.`,
    isEdited && hasPreferences && before && after && isRoutedAlike(models, before, after) && NO_EFFECT,
    hasPreferences && !after && 'Without a target the role is removed from the file, and its preferences with it.',
    ...listCheckWarnings(engine, role, before, after),
    ...(after ? listPreferenceWarnings(models, after) : []),
  ];
  return {
    ...review,
    tried: after && !after.balance ? explainPool(models, after).tried.map(mask) : null,
    warnings: warnings.filter((warning) => typeof warning === 'string').map(mask),
  };
}

function findListError(role: Role, typed: string[]): string | null {
  if (typed.length > MAX_TARGETS) return `A role may have at most ${MAX_TARGETS} targets.`;
  return role === 'default' && !typed.some(Boolean) ? 'The default role needs at least one target.' : null;
}

function isRoutedAlike(models: Models, before: Pool, after: Pool): boolean {
  const listTried = (pool: Pool): string[] => {
    const { tried } = explainPool(models, pool);
    // A draw ignores the order of the targets that have a price.
    const drawn = pool.balance ? tried.filter((id) => models.resolve(id).price) : [];
    return [...drawn.sort(), ...tried.filter((id) => !drawn.includes(id))];
  };
  return isDeepStrictEqual(listTried(before), listTried(after));
}

/** Returns what `ccr check` would say of the role, and what it would newly say of any other. */
function listCheckWarnings({ config, models }: Engine, role: Role, before?: Pool, after?: Pool): string[] {
  const check = (pool: Pool | undefined): PoolWarning[] =>
    listPoolWarnings(new Models(toOwnConfig(config, { [role]: pool }), models.lists));
  const earlier = check(before);
  return check(after).flatMap((warning) => {
    if (warning.place === `router.${role}`) return toSentence('This role', warning);
    const isNew = !earlier.some((other) => isDeepStrictEqual(other, warning));
    return isNew ? toSentence(toPoolName(warning.place), warning) : [];
  });
}

export function toSentence(subject: string, { text }: PoolWarning): string {
  return `${subject} ${text.replaceAll('router.default', 'the default role').replace(/\.$/, '')}.`;
}

function toPoolName(place: string): string {
  const index = /\d+/.exec(place)?.[0];
  return index ? `Rule ${Number(index) + 1}` : `The ${place.replace('router.', '')} role`;
}

/** These preferences work as intended, so `ccr check` is silent. Someone who edits the list may still not expect it. */
function listPreferenceWarnings(models: Models, pool: Pool): string[] {
  const { tried, ruledOut } = explainPool(models, pool);
  if (tried.length === 0) return [];
  const firstListed = listAllowedTargets(models, pool).targets[0]?.id;
  return [
    ...[...ruledOut].flatMap(([id, { reason, isByFacts }]) =>
      isByFacts ? `This role never uses ${id}: ${reason}.` : [],
    ),
    ...(firstListed === tried[0] ? [] : [`This role's order puts ${tried[0]} before ${firstListed}.`]),
  ];
}
