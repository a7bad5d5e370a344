// The Responses codec. It keeps nothing between requests.

import type { RouterError } from '../../../base/errors.js';
import { isObject, type JsonObject, sumTextLength } from '../../../base/json.js';
import { joinText, type LazyText } from '../../../base/lazy-text.js';
import { newId } from '../../../messages/events.js';
import type { MessagesRequest } from '../../../messages/request.js';
import type { AssistantMessage, StreamEvent } from '../../../messages/stream.js';
import type { ClientCodec, CodecContext, CreateCodec } from '../../protocol.js';
import { encodeSse } from '../../sse.js';
import { encodeStreamError } from '../errors.js';
import { type EndStep, getUnixTime, type ReplyStep, ReplyStepReader, toOpenAiCounts } from '../reply-steps.js';
import { echoSettings } from './echo.js';
import { ResponseOutput } from './output.js';
import { parseResponsesRequest } from './request.js';

/** A failed reply gives its memory back at once, so its last event repeats no more output than this. */
const MAX_FAILED_OUTPUT_LENGTH = 2 ** 20;

class ResponsesCodec implements ClientCodec {
  readonly request: MessagesRequest;
  readonly #response: JsonObject;
  readonly #reader = new ReplyStepReader();
  readonly #output: ResponseOutput;
  #sequence = 0;
  readonly #pending: LazyText[] = [];

  constructor(body: unknown, { note }: CodecContext) {
    const { request, tools } = parseResponsesRequest(body, note);
    this.request = request;
    this.#output = new ResponseOutput(tools, (type, fields) => this.#emit(type, fields));
    this.#response = {
      id: newId('resp'),
      object: 'response',
      created_at: getUnixTime(),
      completed_at: null,
      model: this.request.model,
      status: 'in_progress',
      error: null,
      incomplete_details: null,
      output: this.#output.items,
      usage: null,
      ...echoSettings(isObject(body) ? body : {}),
    };
  }

  encodeMessage(message: AssistantMessage): JsonObject {
    for (const step of this.#reader.readMessage(message)) this.#addStep(step);
    return this.#response;
  }

  encodeEvent(event: StreamEvent): LazyText {
    this.#begin();
    for (const step of this.#reader.readEvent(event)) this.#addStep(step);
    return this.#flush();
  }

  /**
   * Codex's idle timer does not count a comment line. OpenAI's official client takes this event's response for the reply
   * so far, so it has all the output up to now.
   */
  encodePing(): LazyText {
    if (this.#sequence === 0) this.#begin();
    else this.#emit('response.in_progress', { response: this.#response });
    return this.#flush();
  }

  /**
   * OpenAI's official clients throw when an event has an `error` field. Other clients read the event's top-level `code`
   * and `message`, or wait for `response.failed`. So the error is sent in all three forms.
   */
  encodeStreamError(failure: RouterError): LazyText {
    const { error } = encodeStreamError(failure);
    const { message, param } = error;
    const code = error.code ?? error.type;
    this.#begin();
    this.#emit('error', { code, message, param, error });
    const { items } = this.#output;
    const output = sumTextLength(items) > MAX_FAILED_OUTPUT_LENGTH ? [] : items;
    this.#emitFinalStatus('failed', { error: { code, message }, output });
    return this.#flush();
  }

  /** Emits the opening events, unless they have been emitted already. */
  #begin(): void {
    if (this.#sequence > 0) return;
    this.#emit('response.created', { response: this.#response });
    this.#emit('response.in_progress', { response: this.#response });
  }

  #addStep(step: ReplyStep): void {
    if (step.type === 'end') this.#end(step);
    else this.#output.addStep(step);
  }

  #end({ cutBy, usage }: EndStep): void {
    const { input, details, output, total } = toOpenAiCounts(usage);
    const status = cutBy ? 'incomplete' : 'completed';
    this.#output.endMessage(status);
    this.#emitFinalStatus(status, {
      completed_at: cutBy ? null : getUnixTime(),
      incomplete_details: cutBy ? { reason: cutBy === 'limit' ? 'max_output_tokens' : 'content_filter' } : null,
      usage: {
        input_tokens: input,
        input_tokens_details: details,
        output_tokens: output,
        // Clients require the field, but the router counts reasoning with the rest of the output.
        output_tokens_details: { reasoning_tokens: 0 },
        total_tokens: total,
      },
    });
  }

  #emitFinalStatus(status: string, fields: JsonObject): void {
    this.#emit(`response.${status}`, { response: Object.assign(this.#response, { status }, fields) });
  }

  #emit(type: string, fields: JsonObject): void {
    if (this.request.stream) this.#pending.push(encodeSse({ type, sequence_number: this.#sequence++, ...fields }));
  }

  #flush(): LazyText {
    return joinText(this.#pending.splice(0));
  }
}

export const createResponsesCodec: CreateCodec = (body, context) => new ResponsesCodec(body, context);
