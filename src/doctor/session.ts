// Sends `ccr doctor`'s requests to one target, in the form in which Claude Code sends its own.

import { randomUUID } from 'node:crypto';
import { RouterError } from '../base/errors.js';
import { CLAUDE_CODE_HEADERS } from '../clients/agents/claude-code.js';
import { identifyClient } from '../clients/identify.js';
import { maskSecrets } from '../config/secrets.js';
import type { Engine, RequestScope } from '../engine/engine.js';
import type { Exchange } from '../engine/exchange.js';
import { runPipeline } from '../engine/pipeline.js';
import { collectMessage } from '../messages/collect.js';
import { parseRequest } from '../messages/parse-request.js';
import type { MessagesRequest, Tool } from '../messages/request.js';
import type { AssistantMessage } from '../messages/stream.js';

/** The betas that Claude Code asks for, but for the one that names Claude Code itself. */
const BETAS = [
  'interleaved-thinking-2025-05-14',
  'context-management-2025-06-27',
  'mid-conversation-tool-changes-2026-07-01',
  'thinking-token-count-2026-05-13',
  'advanced-tool-use-2025-11-20',
  'effort-2025-11-24',
].join(',');

export interface TrialOptions {
  /** How long to wait for each reply. */
  timeoutMs: number;
  /** Stops the trial. Its reason must be a `RouterError`. */
  signal?: AbortSignal;
}

export class TrialSession {
  /** The failures that a retry or another key got past. */
  readonly passingFailures = new Set<string>();
  readonly #engine: Engine;
  readonly #scope: RequestScope;
  readonly #targetId: string;
  readonly #options: TrialOptions;
  readonly #id = randomUUID();

  constructor(engine: Engine, scope: RequestScope, targetId: string, options: TrialOptions) {
    this.#engine = engine;
    this.#scope = scope;
    this.#targetId = targetId;
    this.#options = options;
  }

  mask(text: string): string {
    return maskSecrets(text, this.#scope.loadedConfig.config.secrets);
  }

  holdsWrittenCall(text: string, tools: Tool[]): Promise<boolean> {
    return this.#engine.builtins.holdsWrittenCall(text, tools);
  }

  async ask(fields: Partial<MessagesRequest>): Promise<AssistantMessage> {
    const request = parseRequest({
      model: this.#targetId,
      max_tokens: 32_000,
      stream: true,
      thinking: { type: 'adaptive' },
      output_config: { effort: 'high' },
      metadata: { user_id: JSON.stringify({ session_id: this.#id }) },
      context_management: { edits: [{ type: 'clear_thinking_20251015', keep: 'all' }] },
      ...fields,
    });
    const { timeoutMs, signal: stopped } = this.#options;
    const controller = new AbortController();
    const signal = stopped ? AbortSignal.any([stopped, controller.signal]) : controller.signal;
    signal.throwIfAborted();
    const message = `${this.#targetId} did not finish within ${timeoutMs / 1000} s.`;
    const timer = setTimeout(() => controller.abort(new RouterError('timeout', message)), timeoutMs);
    const headers = { [CLAUDE_CODE_HEADERS.sessionId]: this.#id, 'anthropic-beta': BETAS };
    const origin = { caller: { credentials: {} }, client: identifyClient(headers), headers, signal };
    try {
      return await this.#engine.run(origin, { run: (exchange) => this.#send(exchange, request) }, this.#scope);
    } finally {
      clearTimeout(timer);
    }
  }

  async #send(exchange: Exchange, request: MessagesRequest): Promise<AssistantMessage> {
    const reply = await collectMessage(await runPipeline(exchange, request), request);
    const { attempts, target } = exchange.trace;
    if (target?.id !== this.#targetId) {
      const action = target ? `sent the request to ${target.id}` : 'answered';
      throw new RouterError('plugin', `A plugin ${action}, so ${this.#targetId} was not tried.`);
    }
    // A refusal that was corrected is reported as something learned.
    for (const { failure } of attempts)
      if (failure && failure.kind !== 'invalid') this.passingFailures.add(failure.message);
    return reply;
  }
}
