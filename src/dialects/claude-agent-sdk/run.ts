import type { ProgramCall } from '../dialect.js';
import { Child } from './child.js';
import { childEnvironment } from './environment.js';
import { agentEvents, modelEvents } from './events.js';
import { taskOf } from './task.js';

/**
 * Runs Claude Code once, and yields the bytes of a Messages stream. The process starts on the first read, and is killed
 * when the reading stops.
 */
export async function* runClaudeCode(call: ProgramCall): AsyncGenerator<Uint8Array> {
  const { provider, body, signal, note } = call;
  const task = taskOf(body, provider, note);
  const messages = new Child(provider.timeouts, signal).run(task, await childEnvironment(call));
  for await (const event of provider.agent ? agentEvents(messages, note) : modelEvents(messages)) {
    yield Buffer.from(`data: ${JSON.stringify(event)}\n\n`);
  }
}
