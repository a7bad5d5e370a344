// The trial that `ccr doctor` gives each target. It is the smallest piece of Claude Code's work: a tool call, its
// result, and an answer that uses the result.

import { randomInt, randomUUID } from 'node:crypto';
import { type FailureKind, RouterError, toRouterError } from '../../base/errors.js';
import { toOneLine } from '../../base/text.js';
import { CLAUDE_CODE_HEADERS } from '../../clients/claude-code.js';
import { identifyClient } from '../../clients/identify.js';
import type { Engine } from '../../engine/engine.js';
import type { Exchange } from '../../engine/exchange.js';
import { runPipeline } from '../../engine/pipeline.js';
import { collectMessage } from '../../messages/collect.js';
import { parseRequest } from '../../messages/parse-request.js';
import type { Message, MessagesRequest, Tool } from '../../messages/request.js';
import type { AssistantMessage } from '../../messages/stream.js';
import type { DoctorFinding } from './finding.js';

const TOOL: Tool = {
  name: 'read_file',
  description: 'Returns the text of a file.',
  input_schema: { type: 'object', properties: { path: { type: 'string' } }, required: ['path'] },
};
// Large enough for a model that thinks before it answers.
const MAX_OUTPUT_TOKENS = 4096;
const MAX_QUOTE_LENGTH = 120;

function suggestFix(kind: FailureKind, id: string, provider: string): string {
  const entry = `providers.${provider}`;
  const fixes: Partial<Record<FailureKind, string>> = {
    auth: `Put a valid key in ${entry}.apiKey, or in the variable that it names.`,
    billing: `Add credit to your account at ${provider}.`,
    unknownModel: `Choose a model that it has with \`ccr model\`, or correct ${entry}.baseUrl.`,
    rateLimit: 'Wait and try again, or give the role a second target with `ccr model`.',
    overloaded: 'Try again later, or give the role a second target with `ccr model`.',
    timeout: `A local model may still be loading. Try again, with a longer --timeout or ${entry}.timeouts.`,
    overflow: 'Start the model with a larger window, or choose another with `ccr model`.',
    invalid: `If ${id} takes no tools, add "text-tools" to its transformers. Otherwise check ${entry}.api.`,
    provider: `Check that the server is running, and that ${entry}.baseUrl and api are right.`,
    plugin: 'Mend that plugin, or take it out of the config.',
  };
  return fixes[kind] ?? 'Try again, or choose another model with `ccr model`.';
}

export class TargetTrial {
  readonly #engine: Engine;
  readonly #target: { id: string; provider: string };
  readonly #timeoutMs: number;
  readonly #session = randomUUID();
  readonly #warnings = new Set<string>();

  constructor(engine: Engine, target: { id: string; provider: string }, timeoutMs: number) {
    this.#engine = engine;
    this.#target = target;
    this.#timeoutMs = timeoutMs;
  }

  /** Yields each finding as soon as it is known. */
  async *run(): AsyncGenerator<DoctorFinding> {
    // The file name and the number are random, so that no cache can answer and no model can guess.
    const [file, code] = [`note-${randomInt(1e4, 1e5)}.txt`, String(randomInt(1e5, 1e6))];
    const messages: Message[] = [
      { role: 'user', content: `Read ${file} with the ${TOOL.name} tool, then tell me the number in it.` },
    ];
    let step = 'tool call';
    let started = performance.now();
    const createFinding = (level: DoctorFinding['level'], detail = '', fix?: string): DoctorFinding => {
      const seconds = ((performance.now() - started) / 1000).toFixed(1);
      return { level, text: `${step} (${seconds} s)${detail && `: ${detail}`}`, fix };
    };
    try {
      const first = await this.#ask(messages);
      const calls = first.content.filter((block) => block.type === 'tool_use');
      if (calls.some(({ name, input }) => name === TOOL.name && typeof input.path === 'string')) {
        yield createFinding('ok');
        [step, started] = ['answer from the result', performance.now()];
        const results = calls.map(({ id }) => ({ type: 'tool_result' as const, tool_use_id: id, content: code }));
        const followUp: Message[] = [
          { role: 'assistant', content: first.content },
          { role: 'user', content: results },
        ];
        const second = await this.#ask([...messages, ...followUp]);
        const fix = "Check that the server's chat template shows tool results, or choose a stronger model.";
        if (getReplyText(second).replace(/\D/g, '').includes(code)) yield createFinding('ok');
        else yield createFinding('failed', `it did not use the result, but ${describeReply(second)}`, fix);
      } else {
        const fix = `Turn on the server's tool calling, add "text-tools" to the model's transformers, or choose another with \`ccr model\`.`;
        yield createFinding('failed', `it did not call the tool as asked, but ${describeReply(first)}`, fix);
      }
    } catch (thrown) {
      const { kind, message } = toRouterError(thrown);
      yield createFinding('failed', message, suggestFix(kind, this.#target.id, this.#target.provider));
    }
    for (const text of this.#warnings) yield { level: 'warning', text };
  }

  async #ask(messages: Message[]): Promise<AssistantMessage> {
    const { id } = this.#target;
    const request = parseRequest({
      model: id,
      max_tokens: MAX_OUTPUT_TOKENS,
      stream: true,
      // Claude Code asks for thinking in every request. Asking here too tests that reasoning state survives the round
      // trip.
      thinking: { type: 'adaptive' },
      output_config: { effort: 'low' },
      system: 'You are a coding assistant. Use the tools that you are given, and answer briefly.',
      tools: [TOOL],
      messages,
    });
    const controller = new AbortController();
    const timeoutError = new RouterError('timeout', `${id} did not finish within ${this.#timeoutMs / 1000} s.`);
    const timer = setTimeout(() => controller.abort(timeoutError), this.#timeoutMs);
    const headers = { [CLAUDE_CODE_HEADERS.sessionId]: this.#session };
    const origin = { caller: { credentials: {} }, client: identifyClient(headers), headers, signal: controller.signal };
    try {
      return await this.#engine.run(origin, { run: (exchange) => this.#send(exchange, request) });
    } finally {
      clearTimeout(timer);
    }
  }

  async #send(exchange: Exchange, request: MessagesRequest): Promise<AssistantMessage> {
    const { id } = this.#target;
    const reply = await collectMessage(await runPipeline(exchange, request), request);
    const { attempts, target } = exchange.trace;
    if (target?.id !== id) {
      throw new RouterError(
        'plugin',
        `A plugin ${target ? `sent the request to ${target.id}` : 'answered'}, so ${id} was not tried.`,
      );
    }
    for (const { failure } of attempts) {
      if (failure) this.#warnings.add(`it took another try, after: ${failure.message}`);
    }
    return reply;
  }
}

function getReplyText({ content }: AssistantMessage): string {
  return content.map((block) => (block.type === 'text' ? block.text : '')).join('');
}

function describeReply(reply: AssistantMessage): string {
  const call = reply.content.find((block) => block.type === 'tool_use');
  if (call) return `called ${toOneLine(`${call.name} with ${JSON.stringify(call.input)}`, MAX_QUOTE_LENGTH)}`;
  const text = toOneLine(getReplyText(reply), MAX_QUOTE_LENGTH);
  return text ? `said "${text}"` : `stopped with ${reply.stop_reason}`;
}
