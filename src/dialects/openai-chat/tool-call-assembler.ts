import { isDeepStrictEqual } from 'node:util';
import { parseJson } from '../../base/json.js';
import type { AddNote } from '../../messages/notes.js';
import type { Tool } from '../../messages/request.js';
import { assertArgumentDepth } from '../decoding/parse.js';
import { MAX_NAME_LENGTH } from '../decoding/tool-name.js';
import type { ProviderToolCall } from '../reply-builder.js';
import { BracketTracker } from './bracket-tracker.js';
import type { ChatCallFragment } from './wire.js';

/** Only after one of these characters can valid JSON go on with a new object. */
const BEFORE_VALUE = /[:,[]/;
/** Matches a model's control tokens, such as gpt-oss's `<|call|>`, and nothing else. */
const CONTROL_TOKENS = /^(?:\s*<(?:[|｜][^<>\s]{1,40}|\/[\w:]{1,40})>){1,4}\s*$/;

/**
 * Joins streamed fragments into tool calls. Providers leave out, repeat or reuse ids, indexes and names, so no one of
 * them identifies a call. For example, Mistral and Gemini omit `index`, Gemini may send an empty id, and DashScope
 * sends `id: ""` on later fragments.
 */
export class ToolCallAssembler {
  readonly #calls: ProviderToolCall[];
  readonly #tools: Tool[];
  readonly #byIndex = new Map<number, ProviderToolCall>();
  readonly #byId = new Map<string, ProviderToolCall>();
  readonly #brackets = new Map<ProviderToolCall, BracketTracker>();
  /** The latest arguments of each call in which every fragment so far has started with the one before. */
  readonly #snapshots = new Map<ProviderToolCall, string>();

  constructor(calls: ProviderToolCall[], tools: Tool[]) {
    this.#tools = tools;
    this.#calls = calls;
  }

  add(fragment: ChatCallFragment): ProviderToolCall {
    const { id, index } = fragment;
    const name = this.#joinName(fragment) ? '' : (fragment.function?.name ?? '');
    const rawArguments = fragment.function?.arguments ?? '';
    const text = typeof rawArguments === 'string' ? rawArguments : JSON.stringify(rawArguments);

    let call = this.#findContinuedCall(fragment, name);
    // A fragment may open a JSON object although the call's arguments are already complete. It replaces them if it
    // repeats them or they were a `{}` placeholder, provided that its id, index or lack of a name ties it to this call.
    // Otherwise a fragment with a name starts another call.
    const completeArguments = call && /^\s*\{/.test(text) ? this.#parseCompleteArguments(call) : undefined;
    if (call && completeArguments !== undefined) {
      assertArgumentDepth(text);
      const identified = Boolean(id) || typeof index === 'number' || !name;
      const restates =
        isDeepStrictEqual(completeArguments, parseJson(text)) || isDeepStrictEqual(completeArguments, {});
      if (identified && restates) this.#clearArguments(call);
      else if (name) call = undefined;
    }
    if (!call) {
      call = { id: '', name: '', arguments: '' };
      this.#calls.push(call);
    }

    call.id ||= id ?? '';
    call.name ||= name;
    if (text) this.#trackSnapshot(call, text);
    call.arguments += text;
    if (id) this.#byId.set(id, call);
    if (typeof index === 'number') this.#byIndex.set(index, call);
    this.#brackets.set(call, (this.#brackets.get(call) ?? new BracketTracker()).read(text));
    return call;
  }

  /**
   * Repairs the arguments that only the end of the reply explains. It must not be called for a reply that was cut,
   * because `{"a":` followed by `{"a":1}` may then be the start of a nested object.
   */
  finish(note: AddNote): void {
    for (const call of this.#calls) {
      const snapshot = this.#snapshots.get(call);
      if (snapshot && this.#brackets.get(call)?.depth !== 0) call.arguments = snapshot;
      const end = call.arguments.lastIndexOf('}') + 1;
      if (end === 0 || !CONTROL_TOKENS.test(call.arguments.slice(end))) continue;
      const json = call.arguments.slice(0, end);
      if (new BracketTracker().read(json).closedValues !== 1) continue;
      call.arguments = json;
      note('callRepaired', "removed the model's markup from the end of a call's arguments");
    }
  }

  /**
   * Some providers send all of the arguments so far in each fragment (NousResearch/hermes-agent#35718). Such a
   * fragment replaces the earlier ones, unless it could also be an object inside them.
   */
  #trackSnapshot(call: ProviderToolCall, text: string): void {
    const previous = call.arguments ? this.#snapshots.get(call) : '';
    if (previous === undefined || !text.startsWith(previous) || !/^\s*\{/.test(text)) {
      this.#snapshots.delete(call);
      return;
    }
    if (!BEFORE_VALUE.test(previous.trimEnd().slice(-1))) this.#clearArguments(call);
    this.#snapshots.set(call, text);
  }

  #clearArguments(call: ProviderToolCall): void {
    call.arguments = '';
    this.#brackets.delete(call);
  }

  /**
   * If the fragment's name is a further piece of its call's name, adds it to that name and returns true. Most
   * providers send a name once and some repeat it in every fragment, but a few stream it in pieces
   * (continuedev/continue#5849). The names of the tools on offer tell a piece from the start of another call.
   */
  #joinName({ id, index, function: called }: ChatCallFragment): boolean {
    const piece = called?.name;
    const call = typeof index === 'number' ? this.#byIndex.get(index) : this.#calls.at(-1);
    if (!piece || !call?.name || call.name.length > MAX_NAME_LENGTH) return false;
    const startsName = (text: string): boolean => this.#tools.some(({ name }) => name.startsWith(text));
    const isWhole = this.#tools.some(({ name }) => name === call.name);
    const joined = call.name + piece;
    // Once a call has arguments or another id arrives, only a name that is still unfinished can go on.
    const isOpen = !call.arguments && piece !== call.name && (!id || !call.id || id === call.id);
    if (isWhole && !isOpen) return false;
    if (startsName(joined)) call.name = joined;
    else if (!isOpen) return false;
    // Each fragment may also hold all of the name so far.
    else if (piece.startsWith(call.name)) call.name = piece;
    else if (isWhole && startsName(piece)) return false;
    else call.name = joined;
    return true;
  }

  /**
   * Returns a call's parsed arguments if they are complete. Parsing waits until the brackets have closed, because
   * parsing after every fragment would take quadratic time.
   */
  #parseCompleteArguments(call: ProviderToolCall): unknown {
    const brackets = this.#brackets.get(call);
    if (brackets?.closedValues !== 1 || brackets.depth !== 0) return undefined;
    assertArgumentDepth(call.arguments);
    return parseJson(call.arguments);
  }

  /** Returns the tool call that a fragment continues, or `undefined` if it starts a new one. */
  #findContinuedCall({ id, index }: ChatCallFragment, name: string): ProviderToolCall | undefined {
    const byId = id ? this.#byId.get(id) : undefined;
    const byPosition = typeof index === 'number' ? this.#byIndex.get(index) : (byId ?? this.#calls.at(-1));
    if (!byPosition) return name ? undefined : byId;
    // A different id starts a new call only if it comes with a name, since some providers give each fragment a new id.
    if (id && byPosition.id && id !== byPosition.id) return byId ?? (name ? undefined : byPosition);
    return name && byPosition.name && name !== byPosition.name ? undefined : byPosition;
  }
}
