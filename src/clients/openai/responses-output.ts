// The output items of a response, and the events that announce each one's growth.

import type { JsonObject } from '../../base/json.js';
import { newId } from '../../messages/events.js';
import { pack } from './reasoning-state.js';
import { citationsIn, type Ending, type Step } from './steps.js';

/** It must read `fields` at once, since items go on changing. */
type Emit = (type: string, fields: JsonObject) => void;

interface TextPart {
  type: 'output_text';
  text: string;
  annotations: JsonObject[];
  logprobs: [];
}

export class ResponseOutput {
  readonly items: JsonObject[] = [];
  readonly #emit: Emit;
  #item: JsonObject = {};
  /** The part being written, if the current item is a message. */
  #text: TextPart | undefined;
  /** Or if it is reasoning. */
  #summary: { type: 'summary_text'; text: string } | undefined;

  constructor(emit: Emit) {
    this.#emit = emit;
  }

  take(step: Exclude<Step, Ending>): void {
    switch (step.type) {
      case 'text':
        (this.#text ?? this.#openMessage()).text += step.text;
        this.#tell('output_text.delta', { content_index: 0, delta: step.text, logprobs: [] });
        break;
      case 'cited':
        for (const citation of citationsIn(this.#text?.text ?? '', step))
          this.#annotate({ type: 'url_citation', ...citation });
        break;
      case 'thinking':
        this.#think(step.text);
        break;
      case 'thought':
        this.#endReasoning(pack([step.block]));
        break;
      case 'call':
        this.#open('fc', {
          type: 'function_call',
          status: 'in_progress',
          call_id: step.id,
          name: step.name,
          arguments: '',
        });
        this.#tell('function_call_arguments.delta', { delta: step.arguments });
        this.#tell('function_call_arguments.done', { name: step.name, arguments: step.arguments });
        this.#close({ status: 'completed', arguments: step.arguments });
        break;
      case 'search': {
        const action = {
          type: 'search',
          query: step.query,
          sources: step.links.map(({ url }) => ({ type: 'url', url })),
        };
        this.#open('ws', { type: 'web_search_call', status: 'in_progress', action });
        this.#tell('web_search_call.in_progress');
        if (!step.failed) this.#tell('web_search_call.completed');
        this.#close({ status: step.failed ? 'failed' : 'completed' });
        break;
      }
    }
  }

  /** A message stays open until something follows it, since only then is it known to be complete. */
  endMessage(status: 'completed' | 'incomplete'): void {
    const part = this.#text;
    if (!part) return;
    this.#text = undefined;
    this.#tell('output_text.done', { content_index: 0, text: part.text, logprobs: [] });
    this.#tell('content_part.done', { content_index: 0, part });
    this.#close({ status });
  }

  #openMessage(): TextPart {
    this.#open('msg', { type: 'message', role: 'assistant', status: 'in_progress', content: [] });
    this.#text = { type: 'output_text', text: '', annotations: [], logprobs: [] };
    this.#item.content = [this.#text];
    this.#tell('content_part.added', { content_index: 0, part: this.#text });
    return this.#text;
  }

  #annotate(annotation: JsonObject): void {
    const annotations = this.#text?.annotations ?? [];
    this.#tell('output_text.annotation.added', { content_index: 0, annotation_index: annotations.length, annotation });
    annotations.push(annotation);
  }

  #think(text: string): void {
    if (!this.#summary) {
      this.#open('rs', { type: 'reasoning', summary: [] });
      this.#summary = { type: 'summary_text', text: '' };
      this.#item.summary = [this.#summary];
      this.#tell('reasoning_summary_part.added', { summary_index: 0, part: this.#summary });
    }
    this.#summary.text += text;
    this.#tell('reasoning_summary_text.delta', { summary_index: 0, delta: text });
  }

  #endReasoning(state: string): void {
    const part = this.#summary;
    this.#summary = undefined;
    if (part) {
      this.#tell('reasoning_summary_text.done', { summary_index: 0, text: part.text });
      this.#tell('reasoning_summary_part.done', { summary_index: 0, part });
    } else {
      this.#open('rs', { type: 'reasoning', summary: [] });
    }
    this.#close({ encrypted_content: state });
  }

  #open(idPrefix: string, item: JsonObject): void {
    this.endMessage('completed');
    this.#item = { id: newId(idPrefix), ...item };
    this.#emit('response.output_item.added', { output_index: this.items.length, item: this.#item });
    this.items.push(this.#item);
  }

  #close(final: JsonObject): void {
    const item = Object.assign(this.#item, final);
    this.#emit('response.output_item.done', { output_index: this.items.length - 1, item });
  }

  #tell(type: string, fields?: JsonObject): void {
    this.#emit(`response.${type}`, { item_id: this.#item.id, output_index: this.items.length - 1, ...fields });
  }
}
