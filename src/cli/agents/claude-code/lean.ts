// The lean launch, which leaves out Claude Code's largest tools so that a small model has room to work.

import { isObject, type JsonObject } from '../../../base/json.js';
import { getInputLimit } from '../../../config/model-facts.js';
import { formatCount } from '../../common/format.js';
import type { LaunchModel } from '../../launch/model.js';
import type { ClaudeFlags } from './flags.js';

const LEAN_BELOW_TOKENS = 48_000;
/** The size of Claude Code's first prompt, before the user's own instructions. */
const LEAN_PROMPT_TOKENS = 4000;
const FULL_PROMPT_TOKENS = 11_000;
/** A window needs this much beyond the first prompt to hold a few steps of work and then a compaction. */
const MIN_WORKING_TOKENS = 8000;

/** With the lists of agents and skills, these are most of the first prompt. Tools that load on demand stay. */
const LARGE_TOOLS = ['Agent', 'AskUserQuestion', 'ListAgents', 'ReportFindings', 'ScheduleWakeup', 'Skill', 'Workflow'];

export interface LeanSetup {
  /** These already hold the `permissions` of the user's `--settings`. */
  settings: JsonObject;
  notices: string[];
}

/** `setting` is `launch.lean`. The first target decides, since it has to hold the prompt even if a larger one follows. */
export function decideLeanLaunch(
  setting: boolean | undefined,
  { firstTarget }: LaunchModel,
  flags: ClaudeFlags,
  flagSettings: JsonObject,
): LeanSetup {
  const window = (firstTarget && getInputLimit(firstTarget)) ?? Infinity;
  const size = `${firstTarget?.id} has a window of ${formatCount(window)} tokens`;
  const isLean = setting ?? window < LEAN_BELOW_TOKENS;
  // With `--tools`, the user has chosen the tools already.
  const denied = isLean && !flags.tools ? LARGE_TOOLS.filter((tool) => !isAskedFor(tool, flags)) : [];
  const notices: string[] = [];
  if (denied.length > 0) {
    const lean = `Claude Code starts lean, without ${denied.join(', ')}.`;
    notices.push(
      setting ? `launch.lean is on, so ${lean}` : `${size}, so ${lean} Set launch.lean: false to keep them.`,
    );
  }
  const promptTokens = isLean ? LEAN_PROMPT_TOKENS : FULL_PROMPT_TOKENS;
  if (window < promptTokens + MIN_WORKING_TOKENS) {
    const fix = isLean
      ? 'Give it 16,384 or more, on its server and as its contextWindow in the config, or choose another with --model.'
      : 'Remove launch.lean: false, or choose another model with --model.';
    notices.push(
      `${size}, which is too small: Claude Code's prompt alone is about ${formatCount(promptTokens)}. ${fix}`,
    );
  }
  return { settings: denied.length > 0 ? denyTools(denied, flagSettings) : {}, notices };
}

function isAskedFor(tool: string, { allowedTools = [], agents }: ClaudeFlags): boolean {
  // A rule such as `Skill(deploy)` names its tool first. `Task` is the Agent tool's older name.
  const names = allowedTools.flatMap((list) => list.replace(/\([^)]*\)/g, '').split(/[\s,]+/));
  return names.includes(tool) || (tool === 'Agent' && (agents !== undefined || names.includes('Task')));
}

/**
 * Claude Code does not send a tool that is denied outright. Unlike a flag, a setting adds to the user's own rules,
 * cannot swallow the prompt or a subcommand, and reaches background sessions.
 */
function denyTools(tools: string[], { permissions }: JsonObject): JsonObject {
  const own = isObject(permissions) ? permissions : {};
  return { permissions: { ...own, deny: [...(Array.isArray(own.deny) ? own.deny : []), ...tools] } };
}
