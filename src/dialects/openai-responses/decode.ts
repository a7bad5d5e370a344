import { isObject, type JsonObject } from '../../base/json.js';
import type { StopReason, Usage } from '../../messages/events.js';
import {
  createUnknownStopError,
  createWrongProtocolError,
  parseReplyPart,
  splitPromptTokens,
} from '../decoding/parse.js';
import type { Decoder } from '../dialect.js';
import { parseProviderError } from '../errors/provider-error.js';
import type { Prompt } from '../prompt.js';
import type { ReplyBuilder } from '../reply-builder.js';
import { NativeOutput } from './native-output.js';
import { OutputAssembler } from './output-assembler.js';
import { event as eventSchema, type ResponseBody, type ResponseUsage, response as responseSchema } from './wire.js';

const INCOMPLETE_REASONS = new Map<string, StopReason>([
  ['max_output_tokens', 'max_tokens'],
  ['max_tokens', 'max_tokens'],
  ['length', 'max_tokens'],
  ['content_filter', 'refusal'],
]);

/** Matches the types of the events that describe the whole response, or that end a part of an item. */
const REPEATING_EVENT = /^response\.(\w+|(?!output_item)\w+\.done)$/;

export class ResponsesDecoder implements Decoder {
  readonly #reply: ReplyBuilder;
  readonly #output: OutputAssembler;
  #ended = false;

  constructor(reply: ReplyBuilder, prompt: Prompt) {
    this.#reply = reply;
    this.#output = new OutputAssembler(reply, new NativeOutput(prompt));
  }

  decodeChunk(raw: JsonObject): void {
    if (this.#ended) return;
    const output = this.#output;
    const event = parseReplyPart(eventSchema, raw);
    const { item, annotation } = event;
    const delta = event.delta ?? '';
    const kind = event.type?.replace(/^response\./, '');
    switch (kind) {
      case 'output_item.added':
        if (item) output.open(item, event.output_index);
        break;
      case 'output_item.done':
        if (item) output.finish(output.findOrOpen(item.type, event), item, raw.item);
        break;
      case 'output_text.delta':
      case 'refusal.delta':
        output.writeText(output.findOrOpen('message', event), delta);
        break;
      case 'reasoning_summary_text.delta':
      case 'reasoning_text.delta':
      case 'reasoning.delta':
        output.writeThinking(output.findOrOpen('reasoning', event), delta, event.summary_index ?? 0);
        break;
      case 'function_call_arguments.delta':
      case 'function_call_arguments.done': {
        const { call } = output.findOrOpen('function_call', event);
        // The `done` event has the whole arguments. LM Studio sends them only there.
        if (call) call.arguments = event.arguments || call.arguments + delta;
        break;
      }
      case 'custom_tool_call_input.delta':
        output.writeCustomInput(output.findOrOpen('custom_tool_call', event), delta);
        break;
      case 'custom_tool_call_input.done':
        output.endCustomInput(output.findOrOpen('custom_tool_call', event), event.input);
        break;
      case 'output_text.annotation.added':
        if (annotation) output.searches.addCitation(annotation);
        break;
      case 'completed':
        this.#end(event.response ?? {}, event.response?.status ?? kind, raw.response);
        break;
      case 'incomplete':
      case 'failed':
      case 'cancelled':
        this.#end(event.response ?? {}, kind, raw.response);
        break;
    }
  }

  isRepetition({ type }: JsonObject): boolean {
    return typeof type === 'string' && REPEATING_EVENT.test(type);
  }

  decodeWhole(raw: JsonObject): void {
    const response = parseReplyPart(responseSchema, raw);
    if (!response.output && !response.status) throw createWrongProtocolError('a Responses reply');
    this.#end(response, response.status ?? 'completed', raw);
  }

  #end(response: ResponseBody, status: string, raw: unknown): void {
    this.#ended = true;
    if (response.usage) this.#reply.usage = decodeUsage(response.usage);
    if (response.error) throw parseProviderError({ error: response.error });
    const reason = toStopReason(status, response.incomplete_details?.reason);
    const output = this.#output;
    output.complete(response.output ?? [], isObject(raw) && Array.isArray(raw.output) ? raw.output : []);
    if (reason === 'end_turn') output.endCustomInputs();
    output.searches.report(this.#reply);
    output.carryLayout();
    output.reportOpaqueItems();
    this.#reply.stop(reason === 'end_turn' && output.hasCutCall ? 'max_tokens' : reason);
  }
}

function toStopReason(status: string, cause: string | null | undefined): StopReason {
  if (status === 'completed' && !cause) return 'end_turn';
  const reason = status === 'failed' ? undefined : INCOMPLETE_REASONS.get(cause ?? '');
  if (!reason) throw createUnknownStopError(cause || status);
  return reason;
}

function decodeUsage(usage: ResponseUsage): Usage | undefined {
  const { input_tokens: prompt, input_tokens_details: details, cost } = usage;
  if (!prompt) return undefined;
  return {
    ...splitPromptTokens(prompt, details?.cached_tokens ?? 0, details?.cache_write_tokens ?? 0),
    // Some providers leave reasoning out of `output_tokens`, but include it in the total.
    output: Math.max(usage.output_tokens ?? 0, (usage.total_tokens ?? 0) - prompt),
    ...(typeof cost === 'number' && { costUsd: cost }),
  };
}
