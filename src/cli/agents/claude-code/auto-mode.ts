// In auto mode, Anthropic's server judges whether each tool call is safe. Other providers do not do that, and the
// router does not make up a judgement.

import { isObject, type JsonObject } from '../../../base/json.js';
import { ANTHROPIC } from '../../../config/presets/makers.js';
import { findTargetProblem, parseTargetArgument } from '../../../config/targets.js';
import type { Models } from '../../../models/models.js';
import type { Target } from '../../../models/target.js';
import type { SplitArguments } from './arguments.js';
import { readFlags } from './flags.js';
import { readSettingsLayers } from './user-settings.js';

const ANTHROPIC_URL = /^https:\/\/api\.anthropic\.com(\/|$)/i;

/** Turns auto mode off, unless every target is Anthropic's own. These settings outrank the user's. */
export function decideAutoMode(models: Models, given: SplitArguments): { settings: JsonObject; notices: string[] } {
  const other = listTargets(models, given).find((target) => !isAnthropicsOwn(models, target));
  if (!other) return { settings: {}, notices: [] };
  const request = findAutoModeRequest(given);
  const notice = `${request} asks for auto mode, which is off: only Anthropic's API judges tool calls, and requests may go to ${other.id}. Use another mode, such as acceptEdits, or a config with only Anthropic's models.`;
  return { settings: { disableAutoMode: 'disable' }, notices: request ? [notice] : [] };
}

/** Lists the targets that the config names, and the one that `--model` may add. */
function listTargets(models: Models, { claudeArguments }: SplitArguments): Target[] {
  const chosen = parseTargetArgument(readFlags(claudeArguments).model ?? '');
  const isTarget = !findTargetProblem(models.config.providers, chosen);
  return [...models.listNamedTargets(), ...(isTarget ? [models.resolve(chosen)] : [])];
}

/** Claude at a cloud or at another vendor does not count. The login is good only at Anthropic, so its provider does. */
function isAnthropicsOwn({ config }: Models, { provider: name, model, api, quirks }: Target): boolean {
  const provider = config.providers.get(name);
  const isAnthropic =
    provider?.preset === ANTHROPIC || name === config.launch.login || ANTHROPIC_URL.test(provider?.baseUrl ?? '');
  // Without `anthropicExtras`, the fields that carry the question and the judgement are dropped.
  return isAnthropic && api === 'anthropic' && quirks.anthropicExtras && model.includes('claude');
}

/** Returns the flag or the setting with which the user has asked for auto mode, if any. */
function findAutoModeRequest({ claudeArguments, flagSettings }: SplitArguments): string | undefined {
  const flag = readFlags(claudeArguments).permissionMode;
  if (flag !== undefined) return flag === 'auto' ? '--permission-mode' : undefined;
  const modes = readSettingsLayers(flagSettings).map(({ permissions }) =>
    isObject(permissions) ? permissions.defaultMode : undefined,
  );
  return modes.findLast(Boolean) === 'auto' ? "permissions.defaultMode in Claude Code's settings" : undefined;
}
