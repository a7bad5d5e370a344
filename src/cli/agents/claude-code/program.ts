import type { Config } from '../../../config/config.js';

/** Returns the name or the path of the Claude Code to run. */
export function findClaudeProgram({ launch }: Config): string {
  return launch.programs.claude || launch.program || process.env.CLAUDE_PATH || 'claude';
}
