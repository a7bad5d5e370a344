// A reply as the steps that OpenAI's formats tell apart, whether it was streamed or whole.

import { cloneJson, isObject, type JsonObject, parseJson } from '../../base/json.js';
import { applyDelta } from '../../messages/collect.js';
import type { StopReason } from '../../messages/events.js';
import type { Block } from '../../messages/request.js';
import type { AssistantMessage, Delta, MessageUsage, StreamEvent } from '../../messages/stream.js';
import { type Thought, thoughtOf } from './reasoning-state.js';

export interface Link {
  url: string;
  title: string;
}

export interface Ending {
  type: 'end';
  reason: StopReason;
  /** Why the reply is not finished, if it is not. */
  cut: 'limit' | 'filter' | undefined;
  usage: MessageUsage;
}

export type Step =
  | { type: 'text' | 'thinking'; text: string }
  /** The sources of the last `length` characters of text. */
  | { type: 'cited'; links: Link[]; length: number }
  /** Ends the thinking before it, and holds all of it. */
  | { type: 'thought'; block: Thought }
  | { type: 'call'; id: string; name: string; arguments: string }
  | { type: 'search'; query: unknown; links: Link[]; failed: boolean }
  | Ending;

const CUTS: Partial<Record<StopReason, Ending['cut']>> = {
  max_tokens: 'limit',
  model_context_window_exceeded: 'limit',
  pause_turn: 'limit',
  refusal: 'filter',
};

export class StepReader {
  #block: Block | undefined;
  readonly #queries = new Map<unknown, unknown>();

  whole({ content, stop_reason, usage }: AssistantMessage): Step[] {
    const steps = content.flatMap((block): Step[] => {
      const finished = this.#finish(block);
      if (block.type === 'text') return [{ type: 'text', text: block.text }, ...finished];
      return block.type === 'thinking' && block.thinking
        ? [{ type: 'thinking', text: block.thinking }, ...finished]
        : finished;
    });
    return [...steps, ending(stop_reason ?? 'end_turn', usage)];
  }

  streamed(event: StreamEvent): Step[] {
    switch (event.type) {
      case 'content_block_start':
        this.#block = cloneJson(event.content_block);
        return [];
      case 'content_block_delta':
        if (this.#block) applyDelta(this.#block, event.delta);
        return wordsIn(event.delta);
      case 'content_block_stop':
        return this.#block ? this.#finish(this.#block) : [];
      case 'message_delta':
        return [ending(event.delta.stop_reason, event.usage)];
      default:
        return [];
    }
  }

  #finish(block: Block): Step[] {
    switch (block.type) {
      case 'text': {
        const links = linksOf(block.citations);
        return links.length > 0 ? [{ type: 'cited', links, length: block.text.length }] : [];
      }
      case 'tool_use':
        return [{ type: 'call', id: block.id, name: block.name, arguments: argumentsOf(block) }];
      case 'server_tool_use': {
        const input = parseJson(argumentsOf(block));
        if (isObject(input)) this.#queries.set(block.id, input.query);
        return [];
      }
      case 'web_search_tool_result': {
        const { tool_use_id, content } = block;
        return [
          {
            type: 'search',
            query: this.#queries.get(tool_use_id),
            links: linksOf(content),
            failed: !Array.isArray(content),
          },
        ];
      }
      default: {
        const thought = thoughtOf(block);
        return thought ? [{ type: 'thought', block: thought }] : [];
      }
    }
  }
}

function wordsIn(delta: Delta): Step[] {
  if (delta.type === 'text_delta') return [{ type: 'text', text: delta.text }];
  return delta.type === 'thinking_delta' && delta.thinking ? [{ type: 'thinking', text: delta.thinking }] : [];
}

function argumentsOf({ partial_json, input }: Block): string {
  return typeof partial_json === 'string' ? partial_json : JSON.stringify(input);
}

function ending(reason: StopReason, usage: MessageUsage): Ending {
  return { type: 'end', reason, cut: CUTS[reason], usage };
}

function linksOf(list: unknown): Link[] {
  return (Array.isArray(list) ? list : [])
    .filter(isObject)
    .flatMap(({ url, title }) =>
      typeof url === 'string' ? { url, title: typeof title === 'string' ? title : url } : [],
    );
}

/** Links placed at the last `length` characters of `text`. */
export function citationsIn(text: string, { links, length }: { links: Link[]; length: number }): JsonObject[] {
  return links.map((link) => ({ ...link, start_index: text.length - length, end_index: text.length }));
}

/** OpenAI's input count includes the cached tokens. */
export function tokenCounts(usage: MessageUsage): {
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

/** A comment, which every reader of server-sent events skips. */
export const PING = ': ping\n\n';

export const unixTime = (): number => Math.floor(Date.now() / 1000);
