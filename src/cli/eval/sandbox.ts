// Runs a command of ccr's own in Claude Code's sandbox. Claude Code offers its sandbox only to a model, so a small
// server plays one, and calls the Bash tool once. The command thus has the very confinement that the agent's had.
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { quoteForShell } from '../../base/shells.js';
import { toOneLine } from '../../base/text.js';
import { encodeSse } from '../../clients/sse.js';
import { type ClaudeRun, readTranscript, runClaude } from './claude.js';
import type { Confinement } from './confinement.js';
import { withScratch } from './scratch.js';

const CALL_ID = 'toolu_ccr_command';
const TRIAL_SECONDS = 30;
const MAX_REASON_LENGTH = 300;
/** The part of Claude Code's message that says what is missing, or else bubblewrap's own error. */
const REASON = /(?<=sandbox is enabled but )[^·\n]+|^bwrap: .*/m;

export interface CommandResult {
  /** It is `undefined` if the command never ran, or never ended. */
  succeeded: boolean | undefined;
  timedOut: boolean;
  output: string;
}

/** `script` is for a POSIX shell. */
export async function runInSandbox(script: string, run: Omit<ClaudeRun, 'prompt' | 'env'>): Promise<CommandResult> {
  // Claude Code reads a command to decide whether to allow it and what its exit code means, but does not read a script.
  const file = path.join(run.scratch.root, 'command.sh');
  fs.writeFileSync(file, script);
  const server = createOneCallServer(`sh ${quoteForShell(file)}`);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    // Claude Code's own limit must not come first, or it would move the command to the background and report no error.
    const timeoutMs = String(Math.ceil(run.seconds + 1) * 1000);
    const env = {
      ANTHROPIC_BASE_URL: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
      ANTHROPIC_AUTH_TOKEN: 'none',
      BASH_DEFAULT_TIMEOUT_MS: timeoutMs,
      BASH_MAX_TIMEOUT_MS: timeoutMs,
      CLAUDE_CODE_DISABLE_BACKGROUND_TASKS: '1',
    };
    const { stdout, stderr, timedOut } = await runClaude({ ...run, prompt: 'Run the command.', env });
    const { toolResults, ending } = readTranscript(stdout);
    const [result] = toolResults;
    return { succeeded: result && !result.isError, timedOut, output: result?.text ?? (ending?.text || stderr) };
  } finally {
    server.closeAllConnections();
    server.close();
  }
}

/**
 * Returns why commands cannot be confined here, if they cannot. It tries one, since a sandbox can be installed and yet
 * not work, as in many containers.
 */
export function findSandboxProblem(confinement: Confinement, signal: AbortSignal): Promise<string | undefined> {
  return withScratch(async (scratch) => {
    const outside = path.join(scratch.root, 'outside');
    const script = `touch ${quoteForShell(outside)}; ${quoteForShell(process.execPath)} --version && touch inside`;
    const { output } = await runInSandbox(script, { confinement, scratch, seconds: TRIAL_SECONDS, signal });
    if (fs.existsSync(outside)) return 'a command could write outside its folder';
    if (fs.existsSync(path.join(scratch.work, 'inside'))) return undefined;
    const reason = REASON.exec(output)?.[0] ?? output;
    return toOneLine(reason.trim(), MAX_REASON_LENGTH) || 'Claude Code ran no command in it';
  });
}

function createOneCallServer(command: string): http.Server {
  return http.createServer((request, response) => {
    let body = '';
    request.setEncoding('utf8').on('data', (part: string) => {
      body += part;
    });
    request.on('end', () => {
      const events = listReplyEvents(body.includes(CALL_ID) ? undefined : command);
      response.writeHead(200, { 'content-type': 'text/event-stream' }).end(events.map(encodeSse).join(''));
    });
  });
}

/** Returns a streamed reply that runs `command`, or without one, that ends the turn. */
function listReplyEvents(command: string | undefined): { type: string; [field: string]: unknown }[] {
  const usage = { input_tokens: 1, output_tokens: 1 };
  const message = { id: `msg_${command ? 'call' : 'end'}`, type: 'message', role: 'assistant', model: 'ccr', usage };
  const block = command ? { type: 'tool_use', id: CALL_ID, name: 'Bash', input: {} } : { type: 'text', text: '' };
  const delta = command
    ? { type: 'input_json_delta', partial_json: JSON.stringify({ command }) }
    : { type: 'text_delta', text: 'Done.' };
  return [
    { type: 'message_start', message: { ...message, content: [] } },
    { type: 'content_block_start', index: 0, content_block: block },
    { type: 'content_block_delta', index: 0, delta },
    { type: 'content_block_stop', index: 0 },
    { type: 'message_delta', delta: { stop_reason: command ? 'tool_use' : 'end_turn' }, usage },
    { type: 'message_stop' },
  ];
}
