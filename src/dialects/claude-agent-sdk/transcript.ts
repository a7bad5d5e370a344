// The SDK takes earlier turns only as a session to resume, so they are written to a temporary file that only the user
// can read.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import type { Options } from '@anthropic-ai/claude-agent-sdk';
import type { Block, Message } from '../../messages/request.js';

/**
 * The model that assistant turns are attributed to. Claude Code drops the thinking of a turn from another model, and
 * only it knows which model a tier such as `opus` stands for. It keeps the thinking of turns with this name.
 */
const ANY_MODEL = '<synthetic>';

export interface Transcript {
  options: Options;
  remove(): Promise<void>;
}

/**
 * Writes the history as a Claude Code session. The file includes the latest turn, although the session resumes before
 * it, because Claude Code would otherwise drop the last tool calls for having no results.
 */
export async function writeTranscript(earlier: Message[], latest: Block[]): Promise<Transcript | undefined> {
  if (earlier.length === 0) return undefined;
  const history: Message[] = [...earlier, { role: 'user', content: latest }];
  const sessionId = randomUUID();
  const timestamp = new Date().toISOString();
  const ids = history.map(() => randomUUID());
  const lines = history.map((turn, i) => {
    // Claude Code would merge assistant messages that share an id.
    const message = turn.role === 'assistant' ? { ...turn, type: 'message', model: ANY_MODEL, id: `msg_${i}` } : turn;
    const entry = { type: turn.role, message, uuid: ids[i], parentUuid: ids[i - 1] ?? null, sessionId, timestamp };
    return `${JSON.stringify(entry)}\n`;
  });
  const folder = await fs.mkdtemp(path.join(os.tmpdir(), 'ccr-turns-'));
  const file = path.join(folder, 'turns.jsonl');
  const remove = (): Promise<void> => fs.rm(folder, { recursive: true, force: true });
  try {
    await fs.writeFile(file, lines.join(''), { mode: 0o600 });
  } catch (error) {
    await remove();
    throw error;
  }
  return { options: { resume: file, resumeSessionAt: ids.at(-2) }, remove };
}
