// The Chat Completions codec.
import type { RouterError } from '../../base/errors.js';
import type { JsonObject } from '../../base/json.js';
import { newId } from '../../messages/events.js';
import type { MessagesRequest } from '../../messages/request.js';
import type { AssistantMessage, StreamEvent } from '../../messages/stream.js';
import type { ClientCodec, CodecContext, CreateCodec } from '../protocol.js';
import { readChatRequest } from './chat-request.js';
import { encodeError } from './errors.js';
import { callIdWithState, type Thought, textOfThought, toDetail } from './reasoning-state.js';
import { citationsIn, type Ending, PING, type Step, StepReader, tokenCounts, unixTime } from './steps.js';

const data = (value: unknown): string => `data: ${JSON.stringify(value)}\n\n`;

class ChatCodec implements ClientCodec {
  readonly ping = PING;
  readonly request: MessagesRequest;
  readonly #includesUsage: boolean;
  readonly #keepsOnlyCallIds: boolean;
  readonly #head: JsonObject;
  readonly #reader = new StepReader();
  readonly #thoughts: Thought[] = [];
  readonly #calls: JsonObject[] = [];
  readonly #annotations: JsonObject[] = [];
  #text = '';
  #finishReason: string | undefined;
  #usage: JsonObject | undefined;

  constructor(body: unknown, { headers, note }: CodecContext) {
    const { request, includesUsage } = readChatRequest(body, note);
    this.request = request;
    this.#includesUsage = includesUsage;
    // The official client's `runTools` sends back only the fields that OpenAI defines.
    this.#keepsOnlyCallIds = headers['x-stainless-helper-method'] === 'runTools';
    this.#head = { id: newId('chatcmpl'), created: unixTime(), model: request.model };
  }

  encodeMessage(reply: AssistantMessage): JsonObject {
    for (const step of this.#reader.whole(reply)) this.#take(step);
    const message = {
      role: 'assistant',
      content: this.#text || (this.#calls.length > 0 ? null : ''),
      refusal: null,
      reasoning_content: this.#thoughts.map(textOfThought).join('') || undefined,
      tool_calls: this.#calls.length > 0 ? this.#calls : undefined,
      ...this.#lists(),
    };
    const choice = { index: 0, message, logprobs: null, finish_reason: this.#finishReason };
    return { ...this.#head, object: 'chat.completion', choices: [choice], usage: this.#usage };
  }

  encodeEvent(event: StreamEvent): string {
    if (event.type === 'message_start') return this.#delta({ role: 'assistant', content: '' });
    if (event.type === 'message_stop') {
      const usage = this.#includesUsage ? this.#chunk([], this.#usage) : '';
      return `${this.#delta({}, this.#finishReason)}${usage}data: [DONE]\n\n`;
    }
    const deltas = this.#reader.streamed(event).map((step) => this.#take(step));
    return deltas.map((delta) => (delta ? this.#delta(delta) : '')).join('');
  }

  encodeStreamError(error: RouterError): string {
    return data(encodeError(error));
  }

  /** Adds a step to the message, and returns the delta that tells a stream of it. */
  #take(step: Step): JsonObject | undefined {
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
        for (const url_citation of citationsIn(this.#text, step))
          this.#annotations.push({ type: 'url_citation', url_citation });
        return undefined;
      case 'search':
        return undefined;
      case 'call': {
        const index = this.#calls.length;
        const holdsState = this.#keepsOnlyCallIds && index === 0 && this.#thoughts.length > 0;
        const id = holdsState ? callIdWithState(step.id, this.#thoughts) : step.id;
        const call = { id, type: 'function', function: { name: step.name, arguments: step.arguments } };
        this.#calls.push(call);
        return { tool_calls: [{ index, ...call }] };
      }
      case 'end':
        this.#end(step);
        return this.#lists();
    }
  }

  #end({ reason, cut, usage }: Ending): void {
    const { input, details, output, total } = tokenCounts(usage);
    this.#usage = {
      prompt_tokens: input,
      completion_tokens: output,
      total_tokens: total,
      prompt_tokens_details: details,
    };
    if (cut) this.#finishReason = cut === 'limit' ? 'length' : 'content_filter';
    else this.#finishReason = reason === 'tool_use' ? 'tool_calls' : 'stop';
  }

  /** These go out once and whole, since some clients append what they get twice and others overwrite it. */
  #lists(): JsonObject | undefined {
    const lists = { reasoning_details: this.#thoughts.map(toDetail), annotations: this.#annotations };
    const filled = Object.entries(lists).filter(([, list]) => list.length > 0);
    return filled.length > 0 ? Object.fromEntries(filled) : undefined;
  }

  #delta(delta: JsonObject, finishReason?: string): string {
    return this.#chunk([{ index: 0, delta, logprobs: null, finish_reason: finishReason ?? null }]);
  }

  #chunk(choices: JsonObject[], usage?: JsonObject): string {
    return data({
      ...this.#head,
      object: 'chat.completion.chunk',
      choices,
      ...(this.#includesUsage && { usage: usage ?? null }),
    });
  }
}

export const createChatCodec: CreateCodec = (body, context) => new ChatCodec(body, context);
