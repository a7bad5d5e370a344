import { listPools } from '../../config/pools.js';
import type { Models } from '../../models/models.js';
import { printableLines, routeName } from '../common/format.js';
import { userSettingsFile, userSettingsOf, variablesOf } from './user-settings.js';

const ASSUMED_WINDOW = 128_000;

/** The window that Claude Code compacts by: that of the target which takes the longest conversations. */
export function contextWindowOf(models: Models): { tokens: number; assumedFor?: string } {
  const { config } = models;
  const [first] = (config.router.longContext ?? config.router.default)?.targets ?? [];
  const target = first === undefined ? undefined : models.resolve(first);
  return target?.contextWindow ? { tokens: target.contextWindow } : { tokens: ASSUMED_WINDOW, assumedFor: target?.id };
}

/** What the user should know before Claude Code takes the terminal. */
export function launchNotices(models: Models, warnings: string[]): string[] {
  const { config } = models;
  const notices = [...warnings];
  if (config.projectFile) {
    const routes = listPools(config.router).map(([place, { targets }]) => `${routeName(place)} ${targets.join(' ')}`);
    notices.push(`using ${config.projectFile}: ${routes.join('; ')}`);
  }
  const { tokens, assumedFor } = contextWindowOf(models);
  if (assumedFor) {
    notices.push(
      `the window of ${assumedFor} is unknown, so ${tokens.toLocaleString('en-US')} tokens is assumed. Set its contextWindow under the provider's "models".`,
    );
  }
  if (variablesOf(userSettingsOf(process.env)).ANTHROPIC_BASE_URL) {
    notices.push(`ANTHROPIC_BASE_URL in ${userSettingsFile(process.env)} is overridden for this run.`);
  }
  return notices.map(printableLines);
}

const ONE_SHOT_FLAGS = ['-p', '--print', '-v', '--version', '-h', '--help'];

/** An interactive Claude Code leaves a `claude --settings … --resume` line, whose file and router are gone by then. */
export function resumeNotice(claudeArguments: string[]): string | undefined {
  if (!process.stdout.isTTY || claudeArguments.some((argument) => ONE_SHOT_FLAGS.includes(argument))) return undefined;
  return 'to resume on the router, use `ccr code --continue` or `ccr code --resume ID`.';
}
