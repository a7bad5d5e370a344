// Moves `--max-budget-usd` from Claude Code to the router, since only the router knows what a request costs.

import { findBaselineOrDefault } from '../../../models/baseline.js';
import type { Models } from '../../../models/models.js';
import { readBudget } from '../../common/arguments.js';
import type { LaunchModel } from '../../launch/model.js';
import type { SplitArguments } from './arguments.js';
import { readFlags, removeFlag } from './flags.js';

export function takeBudget(given: SplitArguments): SplitArguments {
  const amount = readFlags(given.claudeArguments).maxBudgetUsd;
  if (amount === undefined) return given;
  const maxBudgetUsd = readBudget(amount);
  if (maxBudgetUsd === undefined)
    throw new Error(`--max-budget-usd takes a number of dollars above 0, such as 2.50, and "${amount}" is not one.`);
  return { ...given, claudeArguments: removeFlag(given.claudeArguments, '--max-budget-usd'), maxBudgetUsd };
}

export function listBudgetNotices(models: Models, { firstTarget }: LaunchModel): string[] {
  const targets = [firstTarget ?? [], models.listNamedTargets()].flat();
  const unpriced = [...new Set(targets.flatMap(({ id, price }) => (price ? [] : id)))];
  if (unpriced.length === 0) return [];
  const counted = `so --max-budget-usd counts at the price of the baseline, ${findBaselineOrDefault(models)?.id}`;
  return [`no price is known for ${unpriced.join(' or ')}, ${counted}. Set a price under the provider's "models".`];
}
