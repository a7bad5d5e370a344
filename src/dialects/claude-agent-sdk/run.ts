import type { ProgramRequest } from '../dialect.js';
import { ClaudeCodeProcess } from './claude-code-process.js';
import { buildEnvironment } from './environment.js';
import { toAgentEvents, toModelEvents } from './events.js';
import { createTask } from './task.js';

/**
 * Runs Claude Code once, and yields the bytes of a Messages stream. The process starts on the first read, and is killed
 * when the reading stops.
 */
export async function* runClaudeCode(call: ProgramRequest): AsyncGenerator<Uint8Array> {
  const { provider, body, signal, note } = call;
  const task = createTask(body, provider, note);
  const messages = new ClaudeCodeProcess(provider.timeouts, signal).run(task, await buildEnvironment(call));
  for await (const event of provider.agent ? toAgentEvents(messages, note) : toModelEvents(messages)) {
    yield Buffer.from(`data: ${JSON.stringify(event)}\n\n`);
  }
}
