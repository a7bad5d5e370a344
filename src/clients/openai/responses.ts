// The Responses codec. It keeps nothing between requests.
import type { RouterError } from '../../base/errors.js';
import { isObject, type JsonObject } from '../../base/json.js';
import { newId } from '../../messages/events.js';
import type { MessagesRequest } from '../../messages/request.js';
import type { AssistantMessage, StreamEvent } from '../../messages/stream.js';
import type { ClientCodec, CodecContext, CreateCodec } from '../protocol.js';
import { encodeSse } from '../sse.js';
import { encodeError } from './errors.js';
import { ResponseOutput } from './responses-output.js';
import { readResponsesRequest } from './responses-request.js';
import { type Ending, PING, type Step, StepReader, tokenCounts, unixTime } from './steps.js';

/** The request's fields that a response repeats, with their defaults. */
const ECHOED: JsonObject = {
  instructions: null,
  max_output_tokens: null,
  metadata: {},
  parallel_tool_calls: true,
  reasoning: null,
  temperature: null,
  text: { format: { type: 'text' } },
  tool_choice: 'auto',
  tools: [],
  top_p: null,
};

class ResponsesCodec implements ClientCodec {
  readonly ping = PING;
  readonly request: MessagesRequest;
  readonly #response: JsonObject;
  readonly #reader = new StepReader();
  readonly #output = new ResponseOutput((type, fields) => this.#emit(type, fields));
  #sequence = 0;
  #pending = '';

  constructor(body: unknown, { note }: CodecContext) {
    this.request = readResponsesRequest(body, note);
    const asked = isObject(body) ? body : {};
    this.#response = {
      id: newId('resp'),
      object: 'response',
      created_at: unixTime(),
      model: this.request.model,
      status: 'in_progress',
      error: null,
      incomplete_details: null,
      output: this.#output.items,
      usage: null,
      store: false,
      ...Object.fromEntries(Object.entries(ECHOED).map(([field, fallback]) => [field, asked[field] ?? fallback])),
    };
  }

  encodeMessage(message: AssistantMessage): JsonObject {
    for (const step of this.#reader.whole(message)) this.#take(step);
    return this.#response;
  }

  encodeEvent(event: StreamEvent): string {
    this.#begin();
    for (const step of this.#reader.streamed(event)) this.#take(step);
    return this.#flush();
  }

  /** The official clients throw on the event's `error` field. Others read its flat fields, or `response.failed`. */
  encodeStreamError(failure: RouterError): string {
    const { error } = encodeError(failure);
    const { message, param } = error;
    const code = error.code ?? error.type;
    this.#begin();
    this.#emit('error', { code, message, param, error });
    this.#settle('failed', { error: { code, message } });
    return this.#flush();
  }

  #begin(): void {
    if (this.#sequence > 0) return;
    this.#emit('response.created', { response: this.#response });
    this.#emit('response.in_progress', { response: this.#response });
  }

  #take(step: Step): void {
    if (step.type === 'end') this.#end(step);
    else this.#output.take(step);
  }

  #end({ cut, usage }: Ending): void {
    const { input, details, output, total } = tokenCounts(usage);
    const status = cut ? 'incomplete' : 'completed';
    this.#output.endMessage(status);
    this.#settle(status, {
      incomplete_details: cut ? { reason: cut === 'limit' ? 'max_output_tokens' : 'content_filter' } : null,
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

  #settle(status: string, fields: JsonObject): void {
    this.#emit(`response.${status}`, { response: Object.assign(this.#response, { status }, fields) });
  }

  #emit(type: string, fields: JsonObject): void {
    if (this.request.stream) this.#pending += encodeSse({ type, sequence_number: this.#sequence++, ...fields });
  }

  #flush(): string {
    const text = this.#pending;
    this.#pending = '';
    return text;
  }
}

export const createResponsesCodec: CreateCodec = (body, context) => new ResponsesCodec(body, context);
