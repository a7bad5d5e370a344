import type { JsonObject } from '../../base/json.js';
import type { StopReason, Usage } from '../../messages/events.js';
import { isNormalEnd } from '../../messages/events.js';
import type { AddNote } from '../../messages/notes.js';
import type { SearchSource } from '../../messages/search.js';
import { parseFinishReason } from '../decoding/finish-reasons.js';
import { createWrongProtocolError, parseReplyPart, splitPromptTokens } from '../decoding/parse.js';
import type { Decoder } from '../dialect.js';
import { parseProviderError } from '../errors/provider-error.js';
import type { Prompt } from '../prompt.js';
import type { ProviderToolCall, ReplyBuilder } from '../reply-builder.js';
import { ToolCallAssembler } from './tool-call-assembler.js';
import { type ChatDelta, type ChatUsage, chunk as chunkSchema, readPlainText } from './wire.js';

/** A missing finish reason that was turned into a string. It does not end the reply. */
const NO_FINISH_REASON = /^(?:null|none)$/i;

export class ChatDecoder implements Decoder {
  readonly #builder: ReplyBuilder;
  readonly #callAssembler: ToolCallAssembler;
  readonly #wantsSearch: boolean;
  readonly #sources: SearchSource[] = [];
  /** The `extra_content` of the message and of each tool call, in which Gemini sends its thought signatures. */
  readonly #extras = new Map<ProviderToolCall | 'message', unknown>();
  readonly #note: AddNote;
  #stopReason: StopReason | undefined;
  #isCut = false;
  /** Whether the stream's content came as `message`, where `delta` belongs. */
  #streamsMessages = false;

  constructor(builder: ReplyBuilder, prompt: Prompt) {
    this.#wantsSearch = prompt.search !== undefined;
    this.#builder = builder;
    this.#note = prompt.note;
    this.#callAssembler = new ToolCallAssembler(builder.toolCalls, prompt.tools);
  }

  decodeChunk(raw: JsonObject): void {
    const text = readPlainText(raw);
    if (text !== undefined) {
      this.#builder.write('text', text);
      return;
    }
    const chunk = parseReplyPart(chunkSchema, raw);
    const choice = chunk.choices?.[0];
    if (choice?.error) throw parseProviderError(choice);
    if (choice?.delta) this.#readDelta(choice.delta);
    // After deltas, a `message` only repeats them.
    if (choice?.message && ((this.#streamsMessages && !choice.delta) || this.#builder.size === 0)) {
      this.#readDelta(choice.message);
      this.#streamsMessages = this.#builder.size > 0;
    }
    const reason = choice?.finish_reason;
    // Baidu may put `normal` on every chunk, so it ends a stream only on a chunk that adds nothing.
    const isEarly = reason === 'normal' && hasContent(choice?.delta ?? choice?.message);
    if (reason && !isEarly) this.#readFinishReason(reason);
    const usage = chunk.usage ?? chunk.x_groq?.usage ?? choice?.usage;
    if (usage) this.#builder.usage = decodeUsage(usage) ?? this.#builder.usage;
  }

  decodeWhole(raw: JsonObject): void {
    const choice = parseReplyPart(chunkSchema, raw).choices?.[0];
    if (!choice) throw createWrongProtocolError('a chat completion');
    const { tool_calls, ...message } = choice.message ?? {};
    // In a whole reply, each entry is a separate tool call, even if the provider gave them all the same index.
    const delta = { ...message, tool_calls: tool_calls?.map((call, index) => call && { ...call, index }) };
    this.decodeChunk({ ...raw, choices: [{ ...choice, delta, message: undefined }] });
    if (choice.finish_reason) this.#readFinishReason(choice.finish_reason);
  }

  end(): void {
    this.#finishCalls();
    const extras = this.#extras;
    if (this.#wantsSearch && this.#sources.length > 0) this.#builder.addSearch(undefined, this.#sources);
    if (extras.size === 0) return;
    this.#builder.carryDialectState({
      message: extras.get('message'),
      calls: this.#builder.toolCalls.map((call) => extras.get(call)),
    });
  }

  #readFinishReason(reason: string): void {
    if (NO_FINISH_REASON.test(reason)) return;
    this.#stopReason = parseFinishReason(reason);
    this.#isCut ||= !isNormalEnd(this.#stopReason);
    this.#builder.stop(this.#stopReason);
  }

  #finishCalls(): void {
    if (!this.#stopReason || this.#isCut || !this.#builder.finished) return;
    this.#callAssembler.finish(this.#note);
    // A repair changes the reply's size, which the builder would take for content after the finish reason.
    this.#builder.stop(this.#stopReason);
  }

  #readDelta(delta: ChatDelta): void {
    const { content, reasoning_content, reasoning, refusal, tool_calls, extra_content, annotations } = delta;
    const builder = this.#builder;
    // DeepSeek and others use `reasoning_content`, while OpenRouter and Groq use `reasoning`. Some providers send the
    // same text in both, so only one is read.
    builder.write('thinking', reasoning_content || reasoning || '');
    if (typeof content === 'string') builder.write('text', content);
    else if (content) {
      // Mistral sends content as a list of parts, with its reasoning among them.
      for (const { text, thinking, error } of content) {
        if (error) throw parseProviderError({ error });
        builder.write(
          'thinking',
          Array.isArray(thinking) ? thinking.map((part) => part.text ?? '').join('') : (thinking ?? ''),
        );
        builder.write('text', text ?? '');
      }
    }
    builder.write('text', refusal ?? '');
    if (extra_content) this.#extras.set('message', extra_content);
    if (annotations) for (const { url_citation } of annotations) if (url_citation) this.#sources.push(url_citation);
    // `function_call` is OpenAI's deprecated form of a single tool call. Some servers send it beside `tool_calls`.
    const legacyCall = delta.function_call;
    if (!tool_calls?.length && (legacyCall?.name || legacyCall?.arguments))
      this.#callAssembler.add({ index: 0, function: legacyCall });
    for (const fragment of tool_calls ?? []) {
      if (!fragment) continue;
      const call = this.#callAssembler.add(fragment);
      if (fragment.extra_content) this.#extras.set(call, fragment.extra_content);
    }
  }
}

function hasContent(delta: ChatDelta | null | undefined): boolean {
  const { content, reasoning_content, reasoning, tool_calls, function_call } = delta ?? {};
  return Boolean(content || reasoning_content || reasoning || tool_calls?.length || function_call);
}

function decodeUsage(usage: ChatUsage): Usage | undefined {
  const { prompt_tokens: prompt, prompt_tokens_details: details, cost } = usage;
  if (!prompt) return undefined;
  // After OpenAI's field come DeepSeek's, Moonshot's and Mistral's.
  const cacheRead =
    details?.cached_tokens || usage.prompt_cache_hit_tokens || usage.cached_tokens || usage.num_cached_tokens;
  // `cache_creation_input_tokens` is DashScope's field.
  const cacheWrite = details?.cache_write_tokens || details?.cache_creation_input_tokens;
  // LiteLLM passes on Anthropic's count of one-hour writes.
  const cacheWrite1h = details?.cache_creation_token_details?.ephemeral_1h_input_tokens;
  // When OpenRouter uses the user's own key for the upstream provider, `cost` is only OpenRouter's fee.
  const upstreamCost = usage.is_byok ? (usage.cost_details?.upstream_inference_cost ?? 0) : 0;
  return {
    ...splitPromptTokens(prompt, cacheRead ?? 0, cacheWrite ?? 0),
    ...(cacheWrite1h && { cacheWrite1h }),
    // xAI and Gemini leave reasoning out of `completion_tokens`, but include it in the total.
    output: Math.max(usage.completion_tokens ?? 0, (usage.total_tokens ?? 0) - prompt),
    ...(typeof cost === 'number' && { costUsd: cost + upstreamCost }),
  };
}
