// Turns a Messages reply, whole or streamed, into a list of steps such as text, thinking and tool calls. Both OpenAI
// codecs build their output from these steps, so they handle whole and streamed replies with the same code.

import { cloneJson, isObject, type JsonObject, parseJson } from '../../base/json.js';
import { applyDelta } from '../../messages/collect.js';
import type { StopReason } from '../../messages/events.js';
import { CALL_FIELDS, getOpaque } from '../../messages/native.js';
import type { Block } from '../../messages/request.js';
import type { AssistantMessage, Delta, MessageUsage, StreamEvent } from '../../messages/stream.js';
import { parseThought, type Thought } from './reasoning-state.js';

export interface SourceLink {
  url: string;
  title: string;
}

export interface EndStep {
  type: 'end';
  reason: StopReason;
  /** Set if the reply was cut short, by a limit or by a content filter. */
  cutBy: 'limit' | 'filter' | undefined;
  usage: MessageUsage;
}

export interface CallStep {
  type: 'call';
  id: string;
  name: string;
  arguments: string;
  /** The call's other fields, if a provider of the client's protocol was offered the tool in its native form. */
  nativeFields?: JsonObject;
}

export type ReplyStep =
  | { type: 'text' | 'thinking'; text: string }
  /** The sources of the last `length` characters of text. */
  | { type: 'cited'; links: SourceLink[]; length: number }
  /** A finished thinking block. It follows the `thinking` steps that gave its text, and holds all of that text. */
  | { type: 'thought'; block: Thought }
  | CallStep
  /** An output item of a type that the router does not know, from a provider of the client's protocol. */
  | { type: 'opaque'; item: JsonObject }
  | { type: 'search'; query: unknown; links: SourceLink[]; failed: boolean }
  | EndStep;

const CUT_CAUSES: Partial<Record<StopReason, EndStep['cutBy']>> = {
  max_tokens: 'limit',
  model_context_window_exceeded: 'limit',
  pause_turn: 'limit',
  refusal: 'filter',
};

export class ReplyStepReader {
  /** The block that is being streamed. */
  #block: Block | undefined;
  /** The query of each web search, by the id of its tool call. The result comes in a later block. */
  readonly #queries = new Map<unknown, unknown>();

  readMessage({ content, stop_reason, usage }: AssistantMessage): ReplyStep[] {
    const steps = content.flatMap((block): ReplyStep[] => {
      const finished = this.#finishBlock(block);
      if (block.type === 'text') return [{ type: 'text', text: block.text }, ...finished];
      return block.type === 'thinking' && block.thinking
        ? [{ type: 'thinking', text: block.thinking }, ...finished]
        : finished;
    });
    return [...steps, toEndStep(stop_reason ?? 'end_turn', usage)];
  }

  readEvent(event: StreamEvent): ReplyStep[] {
    switch (event.type) {
      case 'content_block_start':
        this.#block = cloneJson(event.content_block);
        return [];
      case 'content_block_delta':
        if (this.#block) applyDelta(this.#block, event.delta);
        return toTextSteps(event.delta);
      case 'content_block_stop': {
        const block = this.#block;
        this.#block = undefined;
        return block ? this.#finishBlock(block) : [];
      }
      case 'message_delta':
        return [toEndStep(event.delta.stop_reason, event.usage)];
      default:
        return [];
    }
  }

  /** Returns the steps that can be given only once a block is complete. */
  #finishBlock(block: Block): ReplyStep[] {
    switch (block.type) {
      case 'text': {
        const links = toSourceLinks(block.citations);
        return links.length > 0 ? [{ type: 'cited', links, length: block.text.length }] : [];
      }
      case 'tool_use': {
        const { id, name, [CALL_FIELDS]: fields } = block;
        const nativeFields = isObject(fields) ? fields : undefined;
        return [{ type: 'call', id, name, arguments: getArgumentsJson(block), nativeFields }];
      }
      case 'server_tool_use': {
        const input = parseJson(getArgumentsJson(block));
        if (isObject(input)) this.#queries.set(block.id, input.query);
        return [];
      }
      case 'web_search_tool_result': {
        const { tool_use_id, content } = block;
        return [
          {
            type: 'search',
            query: this.#queries.get(tool_use_id),
            links: toSourceLinks(content),
            failed: !Array.isArray(content),
          },
        ];
      }
      default: {
        const opaque = getOpaque(block);
        if (opaque) return [{ type: 'opaque', item: opaque.value }];
        const thought = parseThought(block);
        return thought ? [{ type: 'thought', block: thought }] : [];
      }
    }
  }
}

function toTextSteps(delta: Delta): ReplyStep[] {
  if (delta.type === 'text_delta') return [{ type: 'text', text: delta.text }];
  return delta.type === 'thinking_delta' && delta.thinking ? [{ type: 'thinking', text: delta.thinking }] : [];
}

function getArgumentsJson({ partial_json, input }: Block): string {
  return typeof partial_json === 'string' ? partial_json : JSON.stringify(input);
}

function toEndStep(reason: StopReason, usage: MessageUsage): EndStep {
  return { type: 'end', reason, cutBy: CUT_CAUSES[reason], usage };
}

function toSourceLinks(list: unknown): SourceLink[] {
  return (Array.isArray(list) ? list : [])
    .filter(isObject)
    .flatMap(({ url, title }) =>
      typeof url === 'string' ? { url, title: typeof title === 'string' ? title : url } : [],
    );
}

/** Returns citations that span the last `length` characters of `text`. */
export function toCitations(text: string, { links, length }: { links: SourceLink[]; length: number }): JsonObject[] {
  return links.map((link) => ({ ...link, start_index: text.length - length, end_index: text.length }));
}

/** Converts usage to OpenAI's counts. Unlike Anthropic's, OpenAI's input count includes the cached tokens. */
export function toOpenAiCounts(usage: MessageUsage): {
  input: number;
  details: JsonObject;
  output: number;
  total: number;
} {
  const { cache_read_input_tokens: cached_tokens, cache_creation_input_tokens: cache_write_tokens } = usage;
  const input = usage.input_tokens + cached_tokens + cache_write_tokens;
  const output = usage.output_tokens;
  return { input, details: { cached_tokens, cache_write_tokens }, output, total: input + output };
}

export const getUnixTime = (): number => Math.floor(Date.now() / 1000);
