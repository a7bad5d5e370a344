import type { Env } from '../../../config/files.js';
import { pluralize } from '../../common/format.js';
import type { BackgroundSession } from '../../launch/launcher.js';
import { isSessionCommand, startsConversations } from './subcommands.js';
import { getUserSettingsFile, readUserSettings } from './user-settings.js';

/** With any of these flags, Claude Code prints its output and exits without an interactive session. */
const ONE_SHOT_FLAGS = ['-p', '--print', '-v', '--version', '-h', '--help'];

/**
 * Warns if the user's settings name a model that only the router knows. Claude Code's `/model` saves its choice for
 * every later launch, including those of plain `claude`.
 */
export function findSavedModelNotice(env: Env): string | undefined {
  const { model } = readUserSettings(env);
  if (typeof model !== 'string' || !(model.startsWith('ccr-') || model.includes(','))) return undefined;
  return `/model saved "${model}" in ${getUserSettingsFile(env)}, and plain \`claude\` cannot use it. Remove the "model" line there.`;
}

/**
 * Tells the user how to resume. On exit, an interactive Claude Code suggests `claude --settings … --resume`, but by
 * then the settings file and the router are gone.
 */
export function findResumeNotice(claudeArguments: string[]): string | undefined {
  if (isSessionCommand(claudeArguments) || !startsConversations(claudeArguments)) return undefined;
  if (!process.stdout.isTTY || claudeArguments.some((argument) => ONE_SHOT_FLAGS.includes(argument))) return undefined;
  return 'to resume on the router, use `ccr code --continue` or `ccr code --resume ID`.';
}

export function formatSessionsNotice(sessions: BackgroundSession[]): string {
  const commands = sessions.map(({ id }) => `\n     ccr code attach ${id}`).join('');
  return `the router stays for ${pluralize(sessions.length, 'background session')}, and then ends by itself. To attach:${commands}`;
}
