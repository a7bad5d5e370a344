// The part of `ccr doctor` that finds Claude Code settings which work against the router. A variable's value is never
// shown, because some values are keys.

import { isObject } from '../../../base/json.js';
import { errorMessage } from '../../../base/thrown.js';
import { type Env, readJson5 } from '../../../config/files.js';
import type { DoctorFinding } from '../../../doctor/finding.js';
import { listActiveBypasses } from './connection/bypass.js';
import { findSavedModelNotice } from './notices.js';
import { getSettingsVariables, listSettingsFiles } from './user-settings.js';

const BYPASSES_ROUTER = 'takes plain `claude` past the router, though `ccr code` overrides it';

/** Each variable's effect, worded to complete the sentence "NAME in FILE ...". */
const CONFLICTING_VARIABLES: Record<string, string> = {
  ANTHROPIC_MODEL: 'is replaced by `ccr code`, where the roles choose the model',
  CLAUDE_CODE_SUBAGENT_MODEL: 'changes the model that subagents ask for, which can bypass router.subagent',
  CLAUDE_CODE_MAX_CONTEXT_TOKENS: "is replaced by `ccr code` with the model's contextWindow",
  CLAUDE_CODE_AUTO_COMPACT_WINDOW: "decides when Claude Code compacts, in place of the model's window",
};

export function* listClaudeCodeConflicts(env: Env, folder: string, routerPort: number): Generator<DoctorFinding> {
  yield* listVariableConflicts(env, 'the environment', routerPort);
  for (const file of new Set(listSettingsFiles(env, folder))) {
    try {
      const settings = readJson5(file);
      if (!isObject(settings)) continue;
      yield* listVariableConflicts(getSettingsVariables(settings), file, routerPort);
      if (settings.apiKeyHelper)
        yield toConflictFinding('apiKeyHelper', file, "supplies a second key beside the router's");
    } catch (error) {
      yield { level: 'warning', text: errorMessage(error) };
    }
  }
  const savedModel = findSavedModelNotice(env);
  if (savedModel) yield { level: 'warning', text: savedModel };
}

function* listVariableConflicts(variables: Env, location: string, routerPort: number): Generator<DoctorFinding> {
  const url = variables.ANTHROPIC_BASE_URL;
  if (url && !(URL.canParse(url) && new URL(url).port === String(routerPort))) {
    yield toConflictFinding('ANTHROPIC_BASE_URL', location, BYPASSES_ROUTER);
  }
  for (const name of listActiveBypasses(variables)) yield toConflictFinding(name, location, BYPASSES_ROUTER);
  if (variables.ANTHROPIC_API_KEY && variables.ANTHROPIC_AUTH_TOKEN) {
    yield toConflictFinding(
      'ANTHROPIC_API_KEY',
      location,
      'is set beside ANTHROPIC_AUTH_TOKEN, so plain `claude` sends both',
    );
  }
  for (const [name, effect] of Object.entries(CONFLICTING_VARIABLES)) {
    // A variable is harmless if it is unset, is turned off, or names one of ccr's model aliases.
    if (!/^(|0|false|ccr-.*)$/.test(variables[name] ?? '')) yield toConflictFinding(name, location, effect);
  }
}

function toConflictFinding(name: string, location: string, effect: string): DoctorFinding {
  return { level: 'warning', text: `${name} in ${location} ${effect}.`, fix: 'Remove it there, unless you mean that.' };
}
