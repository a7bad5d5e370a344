// Decides which targets a named key may use.

import { RouterError } from '../base/errors.js';
import { matchesGlob } from '../base/text.js';
import type { Caller } from '../clients/caller.js';
import type { Target } from '../models/target.js';

/** Returns why the caller may not use the target, or undefined if the caller may. */
export function findForbiddenReason({ id, price }: Target, { limits }: Caller): string | undefined {
  if (!limits) return undefined;
  if (limits.allow && !limits.allow.some((pattern) => matchesGlob(pattern, id))) return 'not in its allow list';
  if (limits.dailyBudgetUsd === undefined || price || limits.allowUnpriced) return undefined;
  return 'no known price to count against its budget; give the model a price, or the key allowUnpriced: true';
}

export function createForbiddenError(targets: Target[], caller: Caller): RouterError {
  const refused = targets.map((target) => `${target.id} (${findForbiddenReason(target, caller)})`).join(' or ');
  const allowed = caller.limits?.allow?.map((pattern) => `"${pattern}"`) ?? ['any target with a price'];
  return new RouterError(
    'forbidden',
    `The key "${caller.name}" may not use ${refused}. It may use ${allowed.join(', ') || 'nothing'}.`,
  );
}
