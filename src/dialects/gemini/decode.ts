import type { JsonObject } from '../../base/json.js';
import { TargetError } from '../../base/target-error.js';
import { newId, type StopReason, type Usage } from '../../messages/events.js';
import type { SearchSource } from '../../messages/search.js';
import type { Decoder } from '../dialect.js';
import type { Prompt } from '../prompt.js';
import { otherProtocol, readAs, splitPrompt, unknownEnding } from '../reading.js';
import type { ProviderCall, ReplyBuilder } from '../reply-builder.js';
import { toolNameOf } from './names.js';
import { addPartialArg, emptyArguments } from './partial-args.js';
import type { CallState, TurnState } from './state.js';
import {
  type CallFragment,
  chunk as chunkSchema,
  type GeminiUsage,
  type Grounding,
  type ReplyPart,
  type WebSource,
} from './wire.js';

/** Any other reason, such as `MALFORMED_FUNCTION_CALL`, is a failure. */
const STOP_REASONS = new Map<string, StopReason>([
  ['STOP', 'end_turn'],
  ['MAX_TOKENS', 'max_tokens'],
  ['CONTINUATION', 'max_tokens'],
  ['SAFETY', 'refusal'],
  ['RECITATION', 'refusal'],
  ['BLOCKLIST', 'refusal'],
  ['PROHIBITED_CONTENT', 'refusal'],
  ['SPII', 'refusal'],
  ['MODEL_ARMOR', 'refusal'],
  ['IMAGE_SAFETY', 'refusal'],
  ['IMAGE_PROHIBITED_CONTENT', 'refusal'],
  ['IMAGE_RECITATION', 'refusal'],
  ['IMAGE_OTHER', 'refusal'],
]);
/** Kinds of part that are left out, because a Messages reply has no block for them. */
const UNSHOWN_PARTS = ['inlineData', 'fileData', 'executableCode', 'codeExecutionResult'];

/** A tool call whose arguments are still arriving. Vertex can stream them as `partialArgs`. */
interface OpenCall {
  call: ProviderCall;
  args: JsonObject;
  /**
   * Arguments that came in one piece, as JSON. They are copied to `call` only when it ends, so that a tool call that
   * was cut has no arguments and is dropped.
   */
  stated?: string;
}

export class GeminiDecoder implements Decoder {
  readonly #reply: ReplyBuilder;
  readonly #prompt: Prompt;
  readonly #state: TurnState = { calls: {} };
  readonly #queries = new Set<string>();
  readonly #sources: SearchSource[] = [];
  #open: OpenCall | undefined;

  constructor(reply: ReplyBuilder, prompt: Prompt) {
    this.#reply = reply;
    this.#prompt = prompt;
  }

  chunk(raw: JsonObject): void {
    const { candidates, promptFeedback, usageMetadata } = readAs(chunkSchema, raw);
    if (usageMetadata) this.#reply.usage = decodeUsage(usageMetadata) ?? this.#reply.usage;
    const { content, groundingMetadata, finishReason } = candidates?.[0] ?? {};
    for (const part of content?.parts ?? []) this.#part(part);
    if (groundingMetadata) this.#grounding(groundingMetadata);
    if (isStated(finishReason)) this.#finish(finishReason);
    if (isStated(promptFeedback?.blockReason)) this.#refuse('prompt', promptFeedback.blockReason);
  }

  whole(raw: JsonObject): void {
    if (!raw.candidates && !raw.promptFeedback && !raw.usageMetadata) throw otherProtocol('generated content');
    this.chunk(raw);
  }

  end(): void {
    // This check comes before the search blocks are added. They count as content, and a cut reply is retried only if it
    // has produced none.
    this.#reply.assertFinished(true);
    if (this.#queries.size > 0 || this.#sources.length > 0)
      this.#reply.searched([...this.#queries].join('; '), this.#sources);
    // Gemini does not need the signature of a reply without tool calls back. Carrying it would end the answer with an
    // empty thinking block.
    if (this.#reply.calls.length === 0) return;
    if (this.#state.signature || Object.keys(this.#state.calls).length > 0) this.#reply.remember(this.#state);
  }

  #part(part: ReplyPart): void {
    const { text, thought, thoughtSignature, functionCall } = part;
    if (text) this.#reply.write(thought ? 'thinking' : 'text', text);
    if (functionCall) this.#call(functionCall, thoughtSignature);
    else if (thoughtSignature) this.#state.signature = thoughtSignature;
    for (const kind of UNSHOWN_PARTS) if (part[kind]) this.#prompt.note('omitted', `left out of the reply: ${kind}`);
  }

  #call({ id, name, args, partialArgs, willContinue }: CallFragment, signature: ReplyPart['thoughtSignature']): void {
    if (name) this.#begin(name);
    const open = this.#open;
    if (!open) {
      if (args || partialArgs?.length) throw new TargetError('provider', 'called a tool without naming it. Try again.');
      return;
    }
    const given: CallState = { ...(id && { id }), ...(signature && { signature }) };
    if (id || signature) this.#state.calls[open.call.id] = { ...this.#state.calls[open.call.id], ...given };
    for (const piece of partialArgs ?? []) addPartialArg(open.args, piece);
    if (args) open.stated = typeof args === 'string' ? args : JSON.stringify(args);
    if (willContinue) return;
    open.call.arguments = open.stated && Object.keys(open.args).length === 0 ? open.stated : JSON.stringify(open.args);
    this.#open = undefined;
  }

  #begin(name: string): void {
    this.#assertNoOpenCall();
    const call = { id: newId('call'), name: toolNameOf(name, this.#prompt), arguments: '' };
    this.#reply.calls.push(call);
    this.#open = { call, args: emptyArguments() };
  }

  #assertNoOpenCall(): void {
    if (this.#open) throw new TargetError('provider', 'left a tool call unfinished. Try again.');
  }

  #grounding({ webSearchQueries, groundingChunks }: Grounding): void {
    for (const query of webSearchQueries ?? []) if (query) this.#queries.add(query);
    for (const { web } of groundingChunks ?? []) if (web?.uri) this.#sources.push(decodeSource(web.uri, web));
  }

  #finish(stated: string): void {
    const reason = STOP_REASONS.get(stated.toUpperCase());
    if (!reason) throw unknownEnding(stated);
    if (reason === 'end_turn') this.#assertNoOpenCall();
    if (reason === 'refusal') this.#refuse('reply', stated);
    else this.#reply.stop(reason);
  }

  #refuse(what: 'prompt' | 'reply', reason: string): void {
    this.#prompt.note('info', `the provider blocked the ${what}: ${reason.slice(0, 80)}`);
    this.#reply.stop('refusal');
  }
}

/** Whether a reason is really given. Some servers send the enum's `..._UNSPECIFIED` default for a missing one. */
function isStated(reason: string | null | undefined): reason is string {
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
    ...splitPrompt(usage.promptTokenCount, usage.cachedContentTokenCount ?? 0),
    output: (usage.candidatesTokenCount ?? 0) + (usage.thoughtsTokenCount ?? 0),
  };
}
