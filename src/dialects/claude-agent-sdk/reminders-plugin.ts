import { type TempFiles, writeTempFiles } from './temp-files.js';

const REMINDER_TYPES = ['environment', 'model', 'date', 'session_context', 'total_tokens_reminder'];

const FILES = {
  '.claude-plugin/plugin.json': JSON.stringify({ name: 'ccr' }),
  'hooks/hooks.json': JSON.stringify({ modules: ['./register.js'] }),
  'hooks/register.js': `export function register(on) {
    const types = ${JSON.stringify(REMINDER_TYPES)};
    on('prompt.attachment', ($, event, next) => (types.includes(event.type) ? { text: null } : next(event)));
  }`,
};

/** Writes the Claude Code plugin that leaves the reminders out. */
export function writeRemindersPlugin(): Promise<TempFiles> {
  return writeTempFiles('ccr-plugin-', FILES, (folder) => ({ plugins: [{ type: 'local', path: folder }] }));
}
