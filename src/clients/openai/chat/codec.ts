// The Chat Completions codec.
import type { RouterError } from '../../../base/errors.js';
import type { JsonObject } from '../../../base/json.js';
import { joinText, type LazyText, toJsonText } from '../../../base/lazy-text.js';
import { newId } from '../../../messages/events.js';
import type { MessagesRequest } from '../../../messages/request.js';
import type { AssistantMessage, StreamEvent } from '../../../messages/stream.js';
import type { ClientCodec, CodecContext, CreateCodec } from '../../protocol.js';
import { encodeStreamError } from '../errors.js';
import { addStateToCallId, getThoughtText, type Thought, toReasoningDetail } from '../reasoning-state.js';
import {
  type EndStep,
  getUnixTime,
  type ReplyStep,
  ReplyStepReader,
  toCitations,
  toOpenAiCounts,
} from '../reply-steps.js';
import { parseChatRequest } from './request.js';
import { encodeToolCall, listCustomToolNames } from './tools.js';

const encodeData = (value: unknown): LazyText => joinText(['data: ', toJsonText(value), '\n\n']);

class ChatCodec implements ClientCodec {
  readonly request: MessagesRequest;
  readonly #includesUsage: boolean;
  readonly #customToolNames: unknown[];
  /** Unless the client is known to return `reasoning_details`, the state also travels in the first tool call's id. */
  readonly #returnsDetails: boolean;
  /** The fields that the whole reply and every chunk have in common. */
  readonly #commonFields: JsonObject;
  readonly #reader = new ReplyStepReader();
  readonly #thoughts: Thought[] = [];
  readonly #calls: JsonObject[] = [];
  readonly #annotations: JsonObject[] = [];
  #hasSentRole = false;
  #text = '';
  #finishReason: string | undefined;
  #usage: JsonObject | undefined;

  constructor(body: unknown, { note }: CodecContext) {
    const { request, includesUsage, returnsDetails } = parseChatRequest(body, note);
    this.request = request;
    this.#includesUsage = includesUsage;
    this.#customToolNames = listCustomToolNames(body);
    this.#returnsDetails = returnsDetails;
    this.#commonFields = { id: newId('chatcmpl'), created: getUnixTime(), model: request.model };
  }

  encodeMessage(reply: AssistantMessage): JsonObject {
    for (const step of this.#reader.readMessage(reply)) this.#addStep(step);
    const message = {
      role: 'assistant',
      content: this.#text || (this.#calls.length > 0 ? null : ''),
      refusal: null,
      reasoning_content: this.#thoughts.map(getThoughtText).join('') || undefined,
      tool_calls: this.#calls.length > 0 ? this.#calls : undefined,
      ...this.#getListFields(),
    };
    const choice = { index: 0, message, logprobs: null, finish_reason: this.#finishReason };
    return { ...this.#commonFields, object: 'chat.completion', choices: [choice], usage: this.#usage };
  }

  encodeEvent(event: StreamEvent): LazyText {
    if (event.type === 'message_start') return this.#hasSentRole ? '' : this.#encodeOpening();
    if (event.type === 'message_stop') {
      const usage = this.#includesUsage ? this.#encodeChunk([], this.#usage) : '';
      return joinText([this.#encodeDelta({}, this.#finishReason), usage, 'data: [DONE]\n\n']);
    }
    const deltas = this.#reader.readEvent(event).map((step) => this.#addStep(step));
    return joinText(deltas.map((delta) => (delta ? this.#encodeDelta(delta) : '')));
  }

  encodeStreamError(error: RouterError): LazyText {
    return encodeData(encodeStreamError(error));
  }

  /** Qwen Code's idle timer counts chunks and not comments. A client expects the role in the first chunk. */
  encodePing(): LazyText {
    return this.#hasSentRole ? this.#encodeDelta({}) : this.#encodeOpening();
  }

  /** The role is sent only once, because some clients join the pieces of every text field. */
  #encodeOpening(): LazyText {
    this.#hasSentRole = true;
    return this.#encodeDelta({ role: 'assistant', content: '' });
  }

  /** Adds a step to the message, and returns the delta to stream for it, if there is one. */
  #addStep(step: ReplyStep): JsonObject | undefined {
    switch (step.type) {
      case 'text':
        this.#text += step.text;
        return { content: step.text };
      case 'thinking':
        return { reasoning_content: step.text };
      case 'thought':
        this.#thoughts.push(step.block);
        return undefined;
      case 'cited':
        for (const url_citation of toCitations(this.#text, step))
          this.#annotations.push({ type: 'url_citation', url_citation });
        return undefined;
      case 'search':
      case 'opaque':
        return undefined;
      case 'call': {
        const index = this.#calls.length;
        const id = index === 0 && !this.#returnsDetails ? addStateToCallId(step.id, this.#thoughts) : step.id;
        const call = { id, ...encodeToolCall(step, this.#customToolNames) };
        this.#calls.push(call);
        return { tool_calls: [{ index, ...call }] };
      }
      case 'end':
        this.#end(step);
        return this.#getListFields();
    }
  }

  #end({ reason, cutBy, usage }: EndStep): void {
    const { input, details, output, total } = toOpenAiCounts(usage);
    this.#usage = {
      prompt_tokens: input,
      completion_tokens: output,
      total_tokens: total,
      prompt_tokens_details: details,
    };
    if (cutBy) this.#finishReason = cutBy === 'limit' ? 'length' : 'content_filter';
    else this.#finishReason = reason === 'tool_use' ? 'tool_calls' : 'stop';
  }

  /**
   * Returns `reasoning_details` and `annotations`, if they have entries. A stream sends each list once and whole,
   * because some clients append a repeated field and others overwrite it.
   */
  #getListFields(): JsonObject | undefined {
    const lists = { reasoning_details: this.#thoughts.map(toReasoningDetail), annotations: this.#annotations };
    const filled = Object.entries(lists).filter(([, list]) => list.length > 0);
    return filled.length > 0 ? Object.fromEntries(filled) : undefined;
  }

  #encodeDelta(delta: JsonObject, finishReason?: string): LazyText {
    return this.#encodeChunk([{ index: 0, delta, logprobs: null, finish_reason: finishReason ?? null }]);
  }

  #encodeChunk(choices: JsonObject[], usage?: JsonObject): LazyText {
    return encodeData({
      ...this.#commonFields,
      object: 'chat.completion.chunk',
      choices,
      ...(this.#includesUsage && { usage: usage ?? null }),
    });
  }
}

export const createChatCodec: CreateCodec = (body, context) => new ChatCodec(body, context);
