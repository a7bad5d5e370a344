import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Options, Query, SDKMessage, SDKUserMessage, SpawnOptions } from '@anthropic-ai/claude-agent-sdk';
import { z } from 'zod';
import { importOptional } from '../../base/optional.js';
import { TargetError } from '../../base/target-error.js';
import { toOneLine } from '../../base/text.js';
import { errorMessage } from '../../base/thrown.js';
import type { Timeouts } from '../../config/config.js';
import type { Env } from '../../config/files.js';
import type { Block, Message, Tool } from '../../messages/request.js';
import { writeRemindersPlugin } from './reminders-plugin.js';
import type { TempFiles } from './temp-files.js';
import { writeTranscript } from './transcript.js';

type Sdk = typeof import('@anthropic-ai/claude-agent-sdk');

/** How long the process has between SIGTERM and SIGKILL. */
const KILL_GRACE_MS = 2000;
const MAX_QUOTE_LENGTH = 400;

/** The input of one run of Claude Code. */
export interface ClaudeCodeTask {
  history: Message[];
  /** The content of the last user message. `history` holds the messages before it. */
  latest: Block[];
  /** The client's tools. The model is shown them, but Claude Code has nothing to run for them. */
  tools: Tool[];
  /** Whether the model gets Claude Code's reminders of the platform and the date. */
  keepsReminders: boolean;
  options: Options;
  variables: Env;
}

/**
 * One Claude Code process. It is killed when the client disconnects, when it is silent for too long, or when its
 * messages are no longer being read.
 */
export class ClaudeCodeProcess {
  readonly #timeouts: Timeouts;
  readonly #clientSignal: AbortSignal;
  readonly #stop = new AbortController();
  #process: ChildProcessWithoutNullStreams | undefined;
  #stderr = '';
  #timer: NodeJS.Timeout | undefined;

  constructor(timeouts: Timeouts, clientSignal: AbortSignal) {
    this.#timeouts = timeouts;
    this.#clientSignal = clientSignal;
  }

  async *run(task: ClaudeCodeTask, env: Env): AsyncGenerator<SDKMessage> {
    const { history, latest, tools, keepsReminders, options, variables } = task;
    const sdk = await importOptional(
      'runs Claude Code, which',
      ['@anthropic-ai/claude-agent-sdk'],
      () => import('@anthropic-ai/claude-agent-sdk'),
    );
    this.#clientSignal.throwIfAborted();
    const onDisconnect = (): void => this.#stop.abort(this.#clientSignal.reason);
    this.#clientSignal.addEventListener('abort', onDisconnect);
    this.#stop.signal.addEventListener('abort', () => this.#kill());
    let transcript: TempFiles | undefined;
    let plugin: TempFiles | undefined;
    let query: Query | undefined;
    try {
      this.#restartTimeout('firstByteMs');
      transcript = await writeTranscript(history, latest);
      if (!keepsReminders) plugin = await writeRemindersPlugin();
      query = sdk.query({
        prompt: streamUserMessage(latest),
        options: {
          ...options,
          ...transcript?.options,
          ...plugin?.options,
          env: { ...env, ...variables },
          mcpServers: createToolServers(sdk, tools),
          abortController: this.#stop,
          spawnClaudeCodeProcess: (spawnOptions) => this.#spawn(spawnOptions),
        },
      });
      let answering = false;
      for await (const message of query) {
        this.#stop.signal.throwIfAborted();
        if (answering) clearTimeout(this.#timer);
        answering ||= message.type === 'stream_event';
        if (message.type === 'system' && message.subtype === 'init') await transcript?.remove();
        let isRead = false;
        try {
          yield message;
          isRead = true;
        } finally {
          // The consumer has stopped reading. Without an abort, the SDK would let the process run on for a while.
          if (!isRead) this.#stop.abort();
        }
        if (answering) this.#restartTimeout('idleMs');
      }
      this.#stop.signal.throwIfAborted();
    } catch (error) {
      this.#stop.signal.throwIfAborted();
      const detail = toOneLine(`${errorMessage(error)} ${this.#stderr}`, MAX_QUOTE_LENGTH);
      throw new TargetError(
        'provider',
        `could not run Claude Code (${detail}). Check the SDK's install, and agent.cwd.`,
      );
    } finally {
      clearTimeout(this.#timer);
      this.#clientSignal.removeEventListener('abort', onDisconnect);
      this.#stop.abort();
      query?.close();
      // Waits for the exit, so that the request keeps its slot for as long as the process runs.
      if (this.#isRunning() && this.#process) await once(this.#process, 'exit');
      await Promise.all([transcript?.remove(), plugin?.remove()]);
    }
  }

  #spawn({ command, args, cwd, env }: SpawnOptions): ChildProcessWithoutNullStreams {
    this.#stop.signal.throwIfAborted();
    this.#process = spawn(command, args, { cwd, env, windowsHide: true });
    this.#process.stderr.on('data', (bytes: Buffer) => {
      this.#stderr = (this.#stderr + bytes.toString()).slice(-MAX_QUOTE_LENGTH);
    });
    return this.#process;
  }

  #isRunning(): boolean {
    return this.#process?.pid !== undefined && this.#process.exitCode === null && this.#process.signalCode === null;
  }

  #kill(): void {
    if (!this.#isRunning()) return;
    // SIGTERM comes first, so that Claude Code can end the commands that it started.
    this.#process?.kill();
    setTimeout(() => this.#process?.kill('SIGKILL'), KILL_GRACE_MS).unref();
  }

  #restartTimeout(limit: 'firstByteMs' | 'idleMs'): void {
    const ms = this.#timeouts[limit];
    const advice = `sent nothing for ${ms / 1000} s. If it is only slow, raise its timeouts.${limit}.`;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#stop.abort(new TargetError('timeout', advice)), ms);
  }
}

async function* streamUserMessage(content: Block[]): AsyncGenerator<SDKUserMessage> {
  yield { type: 'user', message: { role: 'user', content } as SDKUserMessage['message'], parent_tool_use_id: null };
}

/**
 * Offers the client's tools through an in-process MCP server. `tools/list` has a handler of its own, because the SDK's
 * helper for defining tools takes zod schemas and not JSON Schema.
 */
function createToolServers(sdk: Sdk, tools: Tool[]): Options['mcpServers'] {
  if (tools.length === 0) return {};
  const caller = sdk.createSdkMcpServer({ name: 'caller', tools: [] });
  caller.instance.server.setRequestHandler(z.object({ method: z.literal('tools/list') }), () => ({
    tools: tools.map(({ name, description, input_schema }) => ({ name, description, inputSchema: input_schema })),
  }));
  return { caller };
}
