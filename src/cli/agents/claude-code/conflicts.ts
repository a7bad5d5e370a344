// Settings of Claude Code's that work against the router. Values are never shown, since some are keys.

import { isObject } from '../../../base/json.js';
import { errorMessage } from '../../../base/thrown.js';
import { type Env, readJson5 } from '../../../config/files.js';
import type { Finding } from '../../doctor/finding.js';
import { savedModelNotice } from './notices.js';
import { settingsFiles, variablesOf } from './user-settings.js';

const BYPASS = 'takes plain `claude` past the router, though `ccr code` overrides it';

const CONFLICTS: Record<string, string> = {
  CLAUDE_CODE_USE_BEDROCK: BYPASS,
  CLAUDE_CODE_USE_VERTEX: BYPASS,
  CLAUDE_CODE_USE_FOUNDRY: BYPASS,
  ANTHROPIC_MODEL: 'is replaced by `ccr code`, where the roles choose the model',
  CLAUDE_CODE_SUBAGENT_MODEL: 'changes the model that subagents ask for, which can bypass router.subagent',
  CLAUDE_CODE_MAX_CONTEXT_TOKENS: "is replaced by `ccr code` with the model's contextWindow",
  CLAUDE_CODE_AUTO_COMPACT_WINDOW: "decides when Claude Code compacts, in place of the model's window",
};

export function* clientFindings(env: Env, folder: string, routerPort: number): Generator<Finding> {
  yield* conflictsIn(env, 'the environment', routerPort);
  for (const file of new Set(settingsFiles(env, folder))) {
    try {
      const settings = readJson5(file);
      if (!isObject(settings)) continue;
      yield* conflictsIn(variablesOf(settings), file, routerPort);
      if (settings.apiKeyHelper) yield conflict('apiKeyHelper', file, "supplies a second key beside the router's");
    } catch (error) {
      yield { level: 'warning', text: errorMessage(error) };
    }
  }
  const savedModel = savedModelNotice(env);
  if (savedModel) yield { level: 'warning', text: savedModel };
}

function* conflictsIn(variables: Env, place: string, routerPort: number): Generator<Finding> {
  const url = variables.ANTHROPIC_BASE_URL;
  if (url && !(URL.canParse(url) && new URL(url).port === String(routerPort))) {
    yield conflict('ANTHROPIC_BASE_URL', place, BYPASS);
  }
  if (variables.ANTHROPIC_API_KEY && variables.ANTHROPIC_AUTH_TOKEN) {
    yield conflict('ANTHROPIC_API_KEY', place, 'is set beside ANTHROPIC_AUTH_TOKEN, so plain `claude` sends both');
  }
  for (const [name, effect] of Object.entries(CONFLICTS)) {
    if (!/^(|0|false|ccr-.*)$/.test(variables[name] ?? '')) yield conflict(name, place, effect);
  }
}

function conflict(name: string, place: string, effect: string): Finding {
  return { level: 'warning', text: `${name} in ${place} ${effect}.`, fix: 'Remove it there, unless you mean that.' };
}
