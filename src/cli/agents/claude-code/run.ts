import type { Config } from '../../../config/config.js';
import type { Log } from '../../../plugin-api/plugin.js';
import { runProgram } from '../../launch/program.js';
import { type ClaudeCodeSettings, withSettingsFile } from './settings.js';

/** Runs Claude Code with `settings` as its `--settings` file, and resolves to the code that ccr should exit with. */
export function runClaudeCode(
  args: string[],
  settings: ClaudeCodeSettings,
  launch: Config['launch'],
  log: Log,
): Promise<number> {
  return withSettingsFile(settings, (file) =>
    runProgram(
      {
        name: 'Claude Code',
        program: launch.program || process.env.CLAUDE_PATH || 'claude',
        args: ['--settings', file, ...args],
        env: settings.env,
        inheritStdin: launch.stdin,
        installAdvice: 'Install it with `npm install -g @anthropic-ai/claude-code`, or set CLAUDE_PATH.',
      },
      log,
    ),
  );
}
