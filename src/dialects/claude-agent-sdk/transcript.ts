// The SDK takes earlier turns only as a session to resume, so they are written to a temporary file that only the user
// can read.
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import type { Block, Message } from '../../messages/request.js';
import { type TempFiles, writeTempFiles } from './temp-files.js';

/**
 * The model that assistant turns are attributed to. Claude Code drops the thinking of a turn from another model, and
 * only it knows which model a tier such as `opus` stands for. It keeps the thinking of turns with this name.
 */
const ANY_MODEL = '<synthetic>';
const FILE_NAME = 'turns.jsonl';

/**
 * Writes the history as a Claude Code session. The file includes the latest turn, although the session resumes before
 * it, because Claude Code would otherwise drop the last tool calls for having no results.
 */
export async function writeTranscript(earlier: Message[], latest: Block[]): Promise<TempFiles | undefined> {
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
  return writeTempFiles('ccr-turns-', { [FILE_NAME]: lines.join('') }, (folder) => ({
    resume: path.join(folder, FILE_NAME),
    resumeSessionAt: ids.at(-2),
  }));
}
