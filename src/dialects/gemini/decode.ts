import type { JsonObject } from '../../base/json.js';
import { TargetError } from '../../base/target-error.js';
import { isNormalEnd, newId, type StopReason, type Usage } from '../../messages/events.js';
import type { SearchSource } from '../../messages/search.js';
import { findStopReason } from '../decoding/finish-reasons.js';
import {
  createUnknownStopError,
  createWrongProtocolError,
  parseReplyPart,
  splitPromptTokens,
} from '../decoding/parse.js';
import type { Decoder } from '../dialect.js';
import type { Prompt } from '../prompt.js';
import type { ProviderToolCall, ReplyBuilder } from '../reply-builder.js';
import { fromFunctionName } from './names.js';
import { addPartialArg, createEmptyArguments } from './partial-args.js';
import type { GeminiCallState, GeminiTurnState } from './state.js';
import {
  chunk as chunkSchema,
  type GeminiCallFragment,
  type GeminiReplyPart,
  type GeminiUsage,
  type Grounding,
  type WebSource,
} from './wire.js';

/** Any other reason of Gemini's, such as `MALFORMED_FUNCTION_CALL`, is a failure. */
const GEMINI_FINISH_REASONS = new Map<string, StopReason>([
  ['STOP', 'end_turn'],
  ['MAX_TOKENS', 'max_tokens'],
  ['CONTINUATION', 'max_tokens'],
  ['SAFETY', 'refusal'],
  ['RECITATION', 'refusal'],
  ['BLOCKLIST', 'refusal'],
  ['PROHIBITED_CONTENT', 'refusal'],
  ['SPII', 'refusal'],
  ['MODEL_ARMOR', 'refusal'],
  ['ESCALATION', 'refusal'],
  ['IMAGE_SAFETY', 'refusal'],
  ['IMAGE_PROHIBITED_CONTENT', 'refusal'],
  ['IMAGE_RECITATION', 'refusal'],
  ['IMAGE_OTHER', 'refusal'],
]);
/** Kinds of part that are left out, because a Messages reply has no block for them. */
const UNSUPPORTED_PARTS = ['inlineData', 'fileData', 'executableCode', 'codeExecutionResult'];

/** A tool call whose arguments are still arriving. Vertex can stream them as `partialArgs`. */
interface OpenToolCall {
  call: ProviderToolCall;
  args: JsonObject;
  /**
   * Arguments that came in one piece, as JSON. They are copied to `call` only when it ends, so that a tool call that
   * was cut has no arguments and is dropped.
   */
  wholeArguments?: string;
}

export class GeminiDecoder implements Decoder {
  readonly #reply: ReplyBuilder;
  readonly #prompt: Prompt;
  readonly #state: GeminiTurnState = { calls: {} };
  readonly #queries = new Set<string>();
  readonly #sources: SearchSource[] = [];
  #openCall: OpenToolCall | undefined;

  constructor(reply: ReplyBuilder, prompt: Prompt) {
    this.#reply = reply;
    this.#prompt = prompt;
  }

  decodeChunk(raw: JsonObject): void {
    const { candidates, promptFeedback, usageMetadata } = parseReplyPart(chunkSchema, raw);
    if (usageMetadata) this.#reply.usage = decodeUsage(usageMetadata) ?? this.#reply.usage;
    const { content, groundingMetadata, finishReason } = candidates?.[0] ?? {};
    for (const part of content?.parts ?? []) this.#readPart(part);
    if (groundingMetadata) this.#readGrounding(groundingMetadata);
    if (isSpecified(finishReason)) this.#readFinishReason(finishReason);
    if (isSpecified(promptFeedback?.blockReason)) this.#stopAsRefusal('prompt', promptFeedback.blockReason);
  }

  decodeWhole(raw: JsonObject): void {
    if (!raw.candidates && !raw.promptFeedback && !raw.usageMetadata)
      throw createWrongProtocolError('generated content');
    this.decodeChunk(raw);
  }

  end(): void {
    // This check comes before the search blocks are added. They count as content, and a cut reply is retried only if it
    // has produced none.
    this.#reply.assertFinished(true);
    if (this.#queries.size > 0 || this.#sources.length > 0)
      this.#reply.addSearch([...this.#queries].join('; '), this.#sources);
    // Gemini does not need the signature of a reply without tool calls back. Carrying it would end the answer with an
    // empty thinking block.
    if (this.#reply.toolCalls.length === 0) return;
    if (this.#state.signature || Object.keys(this.#state.calls).length > 0) this.#reply.carryDialectState(this.#state);
  }

  #readPart(part: GeminiReplyPart): void {
    const { text, thought, thoughtSignature, functionCall } = part;
    if (text) this.#reply.write(thought ? 'thinking' : 'text', text);
    if (functionCall) this.#readCallFragment(functionCall, thoughtSignature);
    else if (thoughtSignature) this.#state.signature = thoughtSignature;
    for (const kind of UNSUPPORTED_PARTS)
      if (part[kind]) this.#prompt.note('omitted', `left out of the reply: ${kind}`);
  }

  #readCallFragment(
    { id, name, args, partialArgs, willContinue }: GeminiCallFragment,
    signature: GeminiReplyPart['thoughtSignature'],
  ): void {
    if (name) this.#startCall(name);
    const open = this.#openCall;
    if (!open) {
      if (args || partialArgs?.length) throw new TargetError('provider', 'called a tool without naming it. Try again.');
      return;
    }
    const given: GeminiCallState = { ...(id && { id }), ...(signature && { signature }) };
    if (id || signature) this.#state.calls[open.call.id] = { ...this.#state.calls[open.call.id], ...given };
    for (const piece of partialArgs ?? []) {
      addPartialArg(open.args, piece);
      open.call.pendingLength = (open.call.pendingLength ?? 0) + (piece.stringValue?.length ?? 1);
    }
    if (args) open.wholeArguments = typeof args === 'string' ? args : JSON.stringify(args);
    if (willContinue) return;
    open.call.arguments =
      open.wholeArguments && Object.keys(open.args).length === 0 ? open.wholeArguments : JSON.stringify(open.args);
    this.#openCall = undefined;
  }

  #startCall(name: string): void {
    this.#assertNoOpenCall();
    const call = { id: newId('call'), name: fromFunctionName(name, this.#prompt), arguments: '' };
    this.#reply.toolCalls.push(call);
    this.#openCall = { call, args: createEmptyArguments() };
  }

  #assertNoOpenCall(): void {
    if (this.#openCall) throw new TargetError('provider', 'left a tool call unfinished. Try again.');
  }

  #readGrounding({ webSearchQueries, groundingChunks }: Grounding): void {
    for (const query of webSearchQueries ?? []) if (query) this.#queries.add(query);
    for (const { web } of groundingChunks ?? []) if (web?.uri) this.#sources.push(decodeSource(web.uri, web));
  }

  #readFinishReason(finishReason: string): void {
    const reason = GEMINI_FINISH_REASONS.get(finishReason.toUpperCase()) ?? findStopReason(finishReason);
    if (!reason) throw createUnknownStopError(finishReason);
    if (isNormalEnd(reason)) this.#assertNoOpenCall();
    if (reason === 'refusal') this.#stopAsRefusal('reply', finishReason);
    else this.#reply.stop(reason);
  }

  #stopAsRefusal(what: 'prompt' | 'reply', reason: string): void {
    this.#prompt.note('info', `the provider blocked the ${what}: ${reason.slice(0, 80)}`);
    this.#reply.stop('refusal');
  }
}

/** Whether a reason is really given. Some servers send the enum's `..._UNSPECIFIED` default for a missing one. */
function isSpecified(reason: string | null | undefined): reason is string {
  return Boolean(reason) && !reason?.endsWith('_UNSPECIFIED');
}

/**
 * Most of Gemini's source links are redirects through Google. The real site, which the domain filters need, is in
 * `domain`, or else in `title` if that looks like a host name.
 */
function decodeSource(url: string, { title, domain }: WebSource): SearchSource {
  if (!url.includes('/grounding-api-redirect/')) return { url, title };
  return { url, title, domain: domain || title?.match(/^(?=.{1,253}$)[\w-]+(\.[\w-]+)+$/)?.[0] };
}

/**
 * `toolUsePromptTokenCount` is not counted as input, because what Gemini's own tools read is not in the conversation.
 */
function decodeUsage(usage: GeminiUsage): Usage | undefined {
  if (!usage.promptTokenCount) return undefined;
  return {
    ...splitPromptTokens(usage.promptTokenCount, usage.cachedContentTokenCount ?? 0),
    output: (usage.candidatesTokenCount ?? 0) + (usage.thoughtsTokenCount ?? 0),
  };
}
