// Finds the mistakes in the targets that a user has typed, and what was probably meant.
import { findNearestName } from '../../../base/text.js';
import type { Config } from '../../../config/config.js';
import type { Env } from '../../../config/files.js';
import { isPassThrough } from '../../../config/pass-through.js';
import { normaliseTargetId } from '../../../config/schema.js';
import { findTargetProblem, requireProvider, splitTarget } from '../../../config/targets.js';
import { expandVariables } from '../../../config/variables.js';
import { listOfferedModels, listTargetIds } from '../../../models/listing.js';
import { findListedModel, getListedModels } from '../../../models/lists/lookup.js';
import type { Models } from '../../../models/models.js';
import type { TargetHint } from './types.js';

const MAX_TARGET_LENGTH = 512;

type Hint = Omit<TargetHint, 'index'>;

/** `saved` are the targets that the file has now. An empty text, which is a box not yet filled in, gets no hint. */
export function listHints(models: Models, typed: string[], saved: string[], variables: Env): TargetHint[] {
  const seen = new Set<string>();
  const findHint = (text: string): Hint | undefined => {
    const isSaved = saved.includes(text);
    const textProblem = isSaved ? undefined : findTextProblem(text);
    if (textProblem) return { message: textProblem, isError: true };
    const id = expandVariables(text, variables).value;
    const problem = findTargetProblem(models.config.providers, id);
    // A fix for a target with a variable would write the variable's value into the file.
    const hint = id === text ? findLikelyMistake(models, id, problem, isSaved) : undefined;
    if (problem) return hint ?? { message: capitalise(problem), isError: true };

    const resolvedId = isPassThrough(id) ? normaliseTargetId(id) : models.resolve(id).id;
    if (seen.has(resolvedId)) return { message: `${text} is already in the list.`, isError: false, replacement: [] };
    seen.add(resolvedId);
    return hint;
  };
  return typed.flatMap((text, index) => {
    const hint = text && findHint(text);
    return hint ? { index, ...hint } : [];
  });
}

function findTextProblem(text: string): string | undefined {
  if (text.length > MAX_TARGET_LENGTH) return `A target may have at most ${MAX_TARGET_LENGTH} characters.`;
  // A variable would be expanded when the config loads. Its value could then be read back or sent to a provider.
  if (/\$\{|^\$/.test(text)) return 'A target with a variable can only be written in the file itself.';
  return /\p{Cc}/u.test(text) ? 'A target may not hold control characters. Type it again.' : undefined;
}

function findLikelyMistake(
  models: Models,
  id: string,
  problem: string | undefined,
  isSaved: boolean,
): Hint | undefined {
  if (!problem && isKnownModel(models, id)) return undefined;
  const parts = splitIntoTargets(models.config, id);
  if (parts.length > 1) {
    const message = `This looks like ${parts.length} targets. Each needs a box of its own.`;
    return { message, isError: problem !== undefined, replacement: parts };
  }
  if (!problem) return findModelHint(models, id, isSaved);
  const meant = guessTarget(models, parts[0] ?? id);
  if (!meant) return undefined;
  // The problem's own example may name another provider than the one that has the model.
  const message = splitTarget(id).model ? capitalise(problem) : `"${id}" is not a target. Did you mean "${meant}"?`;
  return { message, isError: true, replacement: [meant] };
}

/** The provider's own list outranks the catalogue, which may know a model that this account or server lacks. */
function isKnownModel({ config, lists, catalogue }: Models, id: string): boolean {
  const target = splitTarget(id);
  const provider = requireProvider(config, target);
  if (isPassThrough(id) || provider.models.has(target.model)) return true;
  return getListedModels(lists, config.home, provider).length > 0
    ? findListedModel(lists, config.home, provider, target.model) !== undefined
    : catalogue.findFacts(provider.preset, target.model) !== undefined;
}

/** Reads a text as one target or several, however they are separated, as in `a,x b,y` or `a,x,y`. */
function splitIntoTargets({ providers }: Config, text: string): string[] {
  const pieces = normaliseTargetId(text.replace(/["']|^\[|(?<=["'\s])\]$/g, ''))
    .split(/[\s;|]+/)
    .filter((piece) => !/^(then|and|or|->|→|)$/.test(piece));
  if (pieces.length > 1 && pieces.every((piece) => /^[^,]+,[^,]+$/.test(piece))) return pieces;

  const [first = '', ...words] = pieces.flatMap((piece) => piece.split(',')).filter(Boolean);
  const targets: string[] = [];
  let [provider, needsModel] = [first, true];
  for (const word of providers.has(first) ? words : []) {
    needsModel = !needsModel && providers.has(word);
    if (needsModel) provider = word;
    else targets.push(`${provider},${word}`);
  }
  return targets;
}

/** Returns the usable target that was probably meant by a text with a misspelt provider, or with none. */
function guessTarget(models: Models, text: string): string | undefined {
  const { providers } = models.config;
  const usable = [...providers.values()].filter(({ unusableReason }) => !unusableReason).map(({ name }) => name);
  const { provider, model } = splitTarget(text);
  const candidates = model
    ? [`${providers.has(provider) ? provider : findNearestName(provider, usable)},${model}`]
    : [...listTargetIds(models).filter((id) => splitTarget(id).model === text), text.replace(/[/:]/, ',')];
  return candidates.find((id) => !findTargetProblem(providers, id));
}

function findModelHint(models: Models, id: string, isSaved: boolean): Hint | undefined {
  const { provider: name, model } = splitTarget(id);
  const provider = requireProvider(models.config, { provider: name, model });
  const offered = listOfferedModels(models, provider);
  const known = [...provider.models.keys(), ...offered];
  const nearest = findNearestName(model, known) ?? known.find((candidate) => candidate.endsWith(`/${model}`));
  const message = `"${model}" is not among the known models of ${name}.`;
  if (nearest)
    return { message: `${message} Did you mean "${nearest}"?`, isError: false, replacement: [`${name},${nearest}`] };
  // Without a list nothing can be said, and a model that is already in the file was chosen before.
  return offered.length > 0 && !isSaved ? { message, isError: false } : undefined;
}

function capitalise(sentence: string): string {
  return sentence.charAt(0).toUpperCase() + sentence.slice(1);
}
