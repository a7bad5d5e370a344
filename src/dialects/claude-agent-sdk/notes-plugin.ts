// Claude Code adds notes on the platform, the model and the date after the first turn that a process answers. Each
// request has a new process, so they would move along with the conversation. Claude would then refuse its earlier
// thinking, and the prompt cache would miss. `--bare` leaves them out, but also the user's login, so a plugin does it.
// See `prompt.attachment` in code.claude.com/docs/en/plugins/mods/reference.
import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import type { Options } from '@anthropic-ai/claude-agent-sdk';

const NOTE_TYPES = ['environment', 'model', 'date', 'session_context', 'total_tokens_reminder'];

const FILES = {
  '.claude-plugin/plugin.json': JSON.stringify({ name: 'ccr' }),
  'hooks/hooks.json': JSON.stringify({ modules: ['./register.js'] }),
  'hooks/register.js': `export function register(on) {
    const types = ${JSON.stringify(NOTE_TYPES)};
    on('prompt.attachment', ($, event, next) => (types.includes(event.type) ? { text: null } : next(event)));
  }`,
};

export interface NotesPlugin {
  options: Options;
  remove(): Promise<void>;
}

/** Writes the Claude Code plugin that leaves the notes out to a temporary folder. */
export async function writeNotesPlugin(): Promise<NotesPlugin> {
  const folder = await fs.mkdtemp(path.join(os.tmpdir(), 'ccr-plugin-'));
  const remove = (): Promise<void> => fs.rm(folder, { recursive: true, force: true });
  try {
    for (const [name, text] of Object.entries(FILES)) {
      const file = path.join(folder, name);
      await fs.mkdir(path.dirname(file), { recursive: true });
      await fs.writeFile(file, text);
    }
  } catch (error) {
    await remove();
    throw error;
  }
  return { options: { plugins: [{ type: 'local', path: folder }] }, remove };
}
