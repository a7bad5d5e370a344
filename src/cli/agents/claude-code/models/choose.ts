// Chooses the model of one launch of Claude Code, from `--model` or from the session that it resumes.

import type { JsonObject } from '../../../../base/json.js';
import type { Models } from '../../../../models/models.js';
import { describeLaunchModel, type LaunchModel } from '../../../launch/model.js';
import { AUTO_MODEL } from '../../../launch/model-name.js';
import { type ClaudeFlags, removeFlag, replaceFlagValue } from '../flags.js';
import { findResumedModel } from '../resume.js';
import { resolveClaudeCodeName, toSentName } from './names.js';
import { keepsClaudeModels } from './tiers.js';

export interface ModelSetup {
  model: LaunchModel;
  args: string[];
  env: Record<string, string>;
  notices: string[];
}

/** `layers` are the user's settings for Claude Code. */
export function chooseModel(models: Models, flags: ClaudeFlags, args: string[], layers: JsonObject[]): ModelSetup {
  const describe = (name: string): LaunchModel => describeLaunchModel(models, toSentName(models, name));
  if (flags.model) {
    const { name, problem } = resolveClaudeCodeName(models, flags.model);
    const notices = problem ? [`--model: ${problem}`] : [];
    return { model: describe(name), args: replaceFlagValue(args, '--model', name), env: {}, notices };
  }

  const forced = models.config.launch.env.ANTHROPIC_MODEL;
  const usualName = forced || (keepsClaudeModels(models) ? (findSavedModel(layers) ?? 'default') : AUTO_MODEL);
  const usual = { model: describe(usualName), args, env: {}, notices: [] };
  const resumed = !forced && findResumedModel(models.config.home, flags);
  if (!resumed || resumed === AUTO_MODEL) return usual;
  const model = describe(resumed);
  if (!model.firstTarget) {
    const notice = `this session used ${resumed}, which the config no longer has, so it goes on with the default model.`;
    return { ...usual, env: { ANTHROPIC_MODEL: usualName }, notices: [notice] };
  }
  // Claude Code does not restore a session's model while variables name its models, as ccr's do.
  return { model, args, env: { ANTHROPIC_MODEL: resumed }, notices: [] };
}

function findSavedModel(layers: JsonObject[]): string | undefined {
  return layers.map(({ model }) => model).findLast((model) => typeof model === 'string');
}

export interface FallbackSetup {
  args: string[];
  settings: JsonObject;
  notices: string[];
}

/**
 * Claude Code splits `--fallback-model` at each comma, which would cut a target in two. So a list with a target goes in
 * the `fallbackModel` setting, and the flag, which would outrank it, is removed.
 */
export function chooseFallbackModels(models: Models, flags: ClaudeFlags, args: string[]): FallbackSetup {
  if (!flags.fallbackModel) return { args, settings: {}, notices: [] };
  const resolved = splitModelList(models, flags.fallbackModel).map((name) => resolveClaudeCodeName(models, name));
  const names = resolved.map(({ name }) => name);
  const hasTarget = names.some((name) => name.includes(','));
  return {
    args: hasTarget
      ? removeFlag(args, '--fallback-model')
      : replaceFlagValue(args, '--fallback-model', names.join(',')),
    settings: hasTarget ? { fallbackModel: names } : {},
    notices: resolved.flatMap(({ problem }) => (problem ? `--fallback-model: ${problem}` : [])),
  };
}

/** Splits a list at its commas, except those that follow a provider's name. */
function splitModelList({ config }: Models, list: string): string[] {
  const names: string[] = [];
  for (const piece of list.split(',').map((text) => text.trim())) {
    const isModelOfTarget = config.providers.has(names.at(-1) ?? '');
    if (piece) names.push(isModelOfTarget ? `${names.pop()},${piece}` : piece);
  }
  return names;
}
