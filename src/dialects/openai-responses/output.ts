import { isDeepStrictEqual } from 'node:util';
import type { ProviderCall, ReplyBuilder } from '../reply-builder.js';
import type { LayoutEntry } from './layout.js';
import { Searches } from './searches.js';
import type { OutputItem, Part, ResponseEvent } from './wire.js';

/** One output item, and what has been received of it so far. */
export interface Slot {
  item: OutputItem;
  index: ResponseEvent['output_index'];
  done: boolean;
  /** The text or reasoning that has already been written to the reply. */
  written: string;
  summaryIndex?: number;
  call?: ProviderCall;
}

/**
 * Assembles the output items of one reply. An item may arrive as deltas, whole, or both, and its content is written to
 * the `ReplyBuilder` only once.
 */
export class Output {
  readonly searches = new Searches();
  readonly #reply: ReplyBuilder;
  readonly #slots: Slot[] = [];
  /** The items that were opened, keyed by type and index, with the latest last. Finished ones are removed lazily. */
  readonly #unfinished = new Map<string, Slot[]>();
  /** The items that have an id, keyed by type, index and id. */
  readonly #named = new Map<string, Slot>();
  #lastWritten: Slot | undefined;
  #hasText = false;
  #remembered: LayoutEntry[] = [];

  constructor(reply: ReplyBuilder) {
    this.#reply = reply;
  }

  /** Whether the provider marked any tool call as incomplete. */
  get hasCutCall(): boolean {
    return this.#slots.some(({ call, item }) => call && item.status === 'incomplete');
  }

  open(item: OutputItem, index?: Slot['index']): Slot {
    // OpenAI's `encrypted_content` changes between the `added` and `done` events, and only the latter is final.
    const slot: Slot = { item: { ...item, encrypted_content: undefined }, index, done: false, written: '' };
    if (item.type === 'function_call') {
      slot.call = { id: item.call_id ?? '', name: item.name ?? '', arguments: '' };
      this.#reply.calls.push(slot.call);
    }
    this.#slots.push(slot);
    append(this.#unfinished, `${item.type} ${index}`, slot);
    this.#name(slot);
    return slot;
  }

  /**
   * Returns the item that an event is about, and opens one if there is none. An unknown id falls back to the unfinished
   * item at the same index, because GitHub Copilot changes an item's id between events.
   */
  find(type: string, { output_index: index, item_id, item }: ResponseEvent): Slot {
    const id = item?.call_id ?? item?.id ?? item_id;
    const named = id && this.#named.get(`${type} ${index} ${id}`);
    if (named) return named;
    const unfinished = this.#unfinished.get(`${type} ${index}`) ?? [];
    while (unfinished.at(-1)?.done) unfinished.pop();
    return unfinished.at(-1) ?? this.open(item ?? { type }, index);
  }

  say(slot: Slot, text: string): void {
    if (!text) return;
    slot.written += text;
    this.#lastWritten = slot;
    // The first text closes the thinking block before it. State that is carried first goes into that block's signature.
    if (!this.#hasText) this.remember();
    this.#hasText = true;
    this.#reply.write('text', text);
  }

  think(slot: Slot, text: string, summaryIndex = 0): void {
    if (!text) return;
    const follows = slot.written ? slot.summaryIndex !== summaryIndex : this.#lastWritten?.item.type === 'reasoning';
    this.#reply.write('thinking', follows ? `\n\n${text}` : text);
    slot.summaryIndex = summaryIndex;
    slot.written += text;
    this.#lastWritten = slot;
  }

  finish(slot: Slot, item: OutputItem): void {
    if (slot.done) return;
    slot.done = true;
    slot.item = { ...slot.item, ...item };
    this.#name(slot);
    if (slot.call) finishCall(slot.call, item);
    else if (item.type === 'message') this.#finishMessage(slot, item.content ?? []);
    else if (item.type === 'web_search_call') this.searches.add(item);
    else if (item.type === 'reasoning' && !slot.written) {
      const parts = item.content?.length ? item.content : (item.summary ?? []);
      for (const [index, { text }] of parts.entries()) this.think(slot, text ?? '', index);
    }
  }

  /**
   * Adds anything in the final response's `output` that the events left out. That list may skip items, so its items are
   * matched by their order within each type, and not by index.
   */
  complete(items: OutputItem[]): void {
    const unmatched = new Map<string, Slot[]>();
    for (const slot of this.#slots.toReversed()) append(unmatched, slot.item.type, slot);
    for (const item of items) {
      const slot = unmatched.get(item.type)?.pop() ?? this.open(item);
      this.finish(slot, item);
      slot.item.encrypted_content ||= item.encrypted_content;
    }
  }

  /** Adds the layout to the turn's carried state, if it holds reasoning or a `phase`, which the transcript lacks. */
  remember(): void {
    const divided = this.#slots.filter(({ item, written }) => item.type === 'message' && written).length > 1;
    const entries = this.#slots.flatMap((slot) => layoutOf(slot, divided));
    const matters = entries.some((entry) => entry.type === 'reasoning' || (entry.type === 'message' && entry.phase));
    if (!matters || isDeepStrictEqual(entries, this.#remembered)) return;
    this.#remembered = entries;
    this.#reply.remember(entries);
  }

  #name(slot: Slot): void {
    const { type, id, call_id } = slot.item;
    for (const name of [id, call_id]) if (name) this.#named.set(`${type} ${slot.index} ${name}`, slot);
  }

  #finishMessage(slot: Slot, parts: Part[]): void {
    const whole = parts.map(({ text, refusal }) => text ?? refusal ?? '').join('');
    if (whole.startsWith(slot.written)) this.say(slot, whole.slice(slot.written.length));
    for (const link of parts.flatMap(({ annotations }) => annotations ?? [])) this.searches.cite(link);
  }
}

function append(lists: Map<string, Slot[]>, key: string, slot: Slot): void {
  const list = lists.get(key);
  if (list) list.push(slot);
  else lists.set(key, [slot]);
}

function finishCall(call: ProviderCall, item: OutputItem): void {
  call.id = item.call_id || call.id;
  call.name = item.name || call.name;
  // An incomplete tool call loses its arguments, even if they would parse, so that `ReplyBuilder` drops it.
  call.arguments = item.status === 'incomplete' ? '' : item.arguments || call.arguments;
}

function layoutOf({ item, written, call }: Slot, divided: boolean): LayoutEntry | [] {
  if (call) return { type: 'function_call' };
  if (item.type === 'message' && written)
    return { type: 'message', ...(divided && { length: written.length }), ...(item.phase && { phase: item.phase }) };
  if (item.type !== 'reasoning') return [];
  const { id, encrypted_content } = item;
  const summary = partsOf('summary_text', item.summary);
  // Encrypted reasoning goes back without its id, which would make OpenAI look for items that it never stored. Servers
  // that send plain reasoning require the id.
  if (encrypted_content) return { type: 'reasoning', summary, encrypted_content };
  const content = partsOf('reasoning_text', item.content);
  return content.length > 0 ? { type: 'reasoning', ...(id && { id }), summary, content } : [];
}

function partsOf(type: string, parts: OutputItem['content']): { type: string; text: string }[] {
  return (parts ?? []).flatMap(({ text }) => (text ? { type, text } : []));
}
