import { isObject, type JsonObject, parseJson } from '../../../base/json.js';
import { readJson5 } from '../../../config/files.js';
import { isValidVariable } from './user-settings.js';

export interface SplitArguments {
  claudeArguments: string[];
  /**
   * The content of the user's `--settings`. Claude Code reads only one such flag, so ccr merges this into its own file.
   */
  flagSettings: JsonObject;
  /** The user's `--max-budget-usd`, once `takeBudget` has taken it out of the arguments. */
  maxBudgetUsd?: number;
}

/** Takes ccr's leading flags and the user's `--settings` out of the arguments of `ccr code`. */
export function splitArguments(args: string[]): SplitArguments {
  const claudeArguments: string[] = [];
  // A leading `--config` or `--monitor` belongs to ccr, and Commander has already parsed it.
  let start = 0;
  while (/^(--config(=|$)|--monitor$)/.test(args[start] ?? '')) start += args[start] === '--config' ? 2 : 1;
  let flagSettings: JsonObject = {};
  const rest = args.slice(start).values();
  for (const argument of rest) {
    if (argument === '--') return { claudeArguments: [...claudeArguments, argument, ...rest], flagSettings };
    if (argument === '--settings') flagSettings = readSettings(rest.next().value ?? '');
    else if (argument.startsWith('--settings=')) flagSettings = readSettings(argument.slice('--settings='.length));
    else claudeArguments.push(argument);
  }
  return { claudeArguments, flagSettings };
}

function readSettings(value: string): JsonObject {
  const isInline = value.trimStart().startsWith('{');
  const settings = isInline ? parseJson(value) : value && readJson5(value);
  if (!isObject(settings)) {
    throw new Error(
      `--settings takes a JSON object or the path of a file that holds one${isInline ? '' : `, and "${value}" is neither`}.`,
    );
  }
  const env = settings.env ?? {};
  if (!isObject(env)) throw new Error('In --settings, "env" must be an object, such as {"NAME":"value"}.');
  const [invalidName] = Object.entries(env).find((entry) => !isValidVariable(entry)) ?? [];
  if (invalidName === undefined) return settings;
  throw new Error(
    `In --settings, env.${invalidName} cannot be a variable. It needs a plain name, and text as its value.`,
  );
}
