import type { Env } from '../../../../config/files.js';

/**
 * Claude Code's variables that choose another way to a model than `ANTHROPIC_BASE_URL`. The clouds' own addresses, such
 * as `ANTHROPIC_BEDROCK_BASE_URL`, count only when one of these is on. A test compares this list with Claude Code's.
 */
export const BYPASS_VARIABLES = [
  'CLAUDE_CODE_USE_BEDROCK',
  'CLAUDE_CODE_USE_MANTLE',
  'CLAUDE_CODE_USE_ANTHROPIC_AWS',
  'CLAUDE_CODE_USE_VERTEX',
  'CLAUDE_CODE_USE_ANTHROPIC_GOOGLE_CLOUD',
  'CLAUDE_CODE_USE_FOUNDRY',
  'CLAUDE_CODE_USE_GATEWAY',
  'CLAUDE_CODE_USE_GATEWAY_AUTH',
  'ANTHROPIC_UNIX_SOCKET',
  'CLAUDE_CODE_RUNNER_MODEL_SOCKET',
];

export function listActiveBypasses(env: Env): string[] {
  return BYPASS_VARIABLES.filter((name) => !/^(|0|false|no|off)$/i.test(env[name]?.trim() ?? ''));
}
