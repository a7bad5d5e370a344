// Puts together the settings and the arguments of one launch of Claude Code.

import type { JsonObject } from '../../../base/json.js';
import type { Launch } from '../../launch/launcher.js';
import { formatNotice } from '../../launch/notices.js';
import type { SplitArguments } from './arguments.js';
import { decideAutoMode } from './auto-mode.js';
import { listBudgetNotices } from './budget.js';
import { createConnectionVariables, listConnectionNotices } from './connection/connection.js';
import { createLoginSettings } from './connection/login.js';
import { readFlags } from './flags.js';
import { decideLeanLaunch } from './lean.js';
import { chooseFallbackModels, chooseModel } from './models/choose.js';
import { createModelPicker } from './models/picker.js';
import { listSubagentNotices } from './models/subagents.js';
import { createTierVariables } from './models/tiers.js';
import { createWindowVariables } from './models/window.js';
import { createStatusLineSettings } from './status-line.js';
import { getEffectiveEnv, getSettingsVariables, readSettingsLayers } from './user-settings.js';

export interface ClaudeCodeSettings extends JsonObject {
  env: Record<string, string>;
}

export interface ClaudeCodeSetup {
  settings: ClaudeCodeSettings;
  args: string[];
  notices: string[];
}

export function createLaunchSettings(launch: Launch, given: SplitArguments): ClaudeCodeSetup {
  const { models } = launch;
  const { claudeArguments, flagSettings } = given;
  const layers = readSettingsLayers(flagSettings);
  const env = getEffectiveEnv(layers);
  const flags = readFlags(claudeArguments);
  const chosen = chooseModel(models, flags, claudeArguments, layers);
  const fallbacks = chooseFallbackModels(models, flags, chosen.args);
  const lean = decideLeanLaunch(models.config.launch.lean, chosen.model, flags, flagSettings);
  const userSetsCompaction =
    flags.autocompact !== undefined || layers.some(({ autoCompactWindow }) => autoCompactWindow);
  const autoMode = decideAutoMode(models, { ...given, claudeArguments: chosen.args });
  const notices = [
    ...chosen.notices,
    ...chosen.model.notices,
    ...lean.notices,
    ...fallbacks.notices,
    ...listSubagentNotices(models, flags),
    ...listConnectionNotices(launch, env),
    ...autoMode.notices,
    ...(given.maxBudgetUsd ? listBudgetNotices(models, chosen.model) : []),
  ];
  const announcement = [...launch.notices, ...notices].map(formatNotice).join('\n');
  const settings = {
    modelPicker: createModelPicker(models),
    // Claude Code's screen covers whatever was printed before it started, so the notices are repeated inside it. It
    // shows only one announcement, so they are joined.
    ...(announcement && { companyAnnouncements: [announcement] }),
    ...createStatusLineSettings(layers),
    ...flagSettings,
    ...lean.settings,
    ...fallbacks.settings,
    ...autoMode.settings,
    ...createLoginSettings(models.config),
    env: {
      ...getSettingsVariables(flagSettings),
      ...createConnectionVariables(launch, env),
      ...createTierVariables(models),
      ...chosen.env,
      ...createWindowVariables(chosen.model, { env: { ...env, ...models.config.launch.env }, userSetsCompaction }),
      ...models.config.launch.env,
    },
  };
  return { settings, args: fallbacks.args, notices };
}
