import { z } from 'zod';
import { isObject, type JsonObject, parseJson } from '../base/json.js';
import { TargetError } from '../base/target-error.js';
import type { ReplyProgress } from '../messages/activity.js';
import {
  isNormalEnd,
  newToolCallId,
  type ReplyEvent,
  type Stop,
  type StopReason,
  type Usage,
} from '../messages/events.js';
import { type AssistantTurn, CALL_IDS_OWNER } from '../messages/history.js';
import { takesFreeText, toCustomArguments } from '../messages/native.js';
import { asksForThinking } from '../messages/request.js';
import { type SearchSource, searchBlocks } from '../messages/search.js';
import type { CarriedEntry } from '../messages/signature.js';
import { assertArgumentDepth } from './decoding/parse.js';
import { stripNameMarkup } from './decoding/tool-name.js';
import { unwrapLoadedCall } from './fitting/dispatcher.js';
import { INSTRUCTION_OWNER } from './fitting/turn-instructions.js';
import type { Prompt } from './prompt.js';

/** Matches arguments that are a JSON object or an attempt at one, such as a custom tool's in a code fence. */
const MEANT_AS_OBJECT = /^\s*\{|\{\s*\\?["']input\b/;

/** A tool call as the provider wrote it. `arguments` is JSON text, which may still be incomplete. */
export interface ProviderToolCall {
  id: string;
  name: string;
  arguments: string;
  /** The characters so far of arguments that come as values, and become JSON text only when the call ends. */
  pendingLength?: number;
  /** Set when the provider's ids never repeat, so that the client can be given `id`. Otherwise it gets a new id. */
  keepsId?: boolean;
  /** More fields for the client's `tool_use` block. */
  extra?: JsonObject;
}

/**
 * Collects what a decoder reads, and turns it into reply events. It holds the rules, shared by every dialect, for how a
 * reply may end. Tool calls are held back until that end, so that the client never runs one from a failed reply.
 */
export class ReplyBuilder {
  readonly toolCalls: ProviderToolCall[] = [];
  readonly #prompt: Prompt;
  readonly #takePendingState: () => CarriedEntry[];
  #events: ReplyEvent[] = [];
  #thinking = false;
  #stop: Stop | undefined;
  #sizeAtStop = 0;
  /** The size of the tool calls when text or thinking last came. If they have grown since, one is being written. */
  #callSizeAtText = 0;
  #carriesState = false;
  /** The latest usage report. Providers such as Groq repeat their totals, so a report replaces the one before. */
  usage: Usage | undefined;
  /** The characters of text and reasoning so far. */
  textLength = 0;

  /** `takePendingState` returns the state that provider hooks have added since it was last called. */
  constructor(prompt: Prompt, takePendingState: () => CarriedEntry[] = () => []) {
    this.#prompt = prompt;
    this.#takePendingState = takePendingState;
  }

  /**
   * Whether the provider has given a finish reason, and no content has followed. Some providers give a finish reason
   * after each tool call, so the reason alone does not show that the reply is over.
   */
  get finished(): boolean {
    return this.#stop !== undefined && this.size === this.#sizeAtStop;
  }

  /** The characters of text, reasoning and tool calls so far. */
  get size(): number {
    return this.toolCalls.reduce((sum, call) => sum + call.name.length + call.arguments.length, this.textLength);
  }

  /** What the model is writing at the moment. It is undefined until the model has written something. */
  get progress(): ReplyProgress | undefined {
    const size = this.#measureCalls();
    if (size > this.#callSizeAtText) {
      const { tools, toClientToolName } = this.#prompt;
      const name = stripNameMarkup(this.toolCalls.at(-1)?.name ?? '', tools);
      // Any other name is the model's own text, which must not reach the status file.
      const tool = tools.some((offered) => offered.name === name) ? toClientToolName(name) : undefined;
      return { type: 'toolCall', tool, size };
    }
    return this.textLength > 0 ? { type: this.#thinking ? 'thinking' : 'text', size: this.textLength } : undefined;
  }

  /**
   * Adds text or thinking. Deltas that arrive in one network read are merged into one event. No event waits for a later
   * read, so the merging adds no latency.
   */
  write(type: 'text' | 'thinking', text: string): void {
    if (!text) return;
    this.textLength += text.length;
    if (this.toolCalls.length > 0 && text.trim()) this.#callSizeAtText = this.#measureCalls();
    // Text closes the thinking block, so pending state must go out first to be part of that block's signature.
    if (this.#thinking && type === 'text') this.#carryPending();
    this.#thinking = type === 'thinking';
    const last = this.#events.at(-1);
    if (last?.type === type) last.text += text;
    else this.#events.push({ type, text });
  }

  push(event: ReplyEvent): void {
    this.#events.push(event);
  }

  carry(entry: CarriedEntry): void {
    this.#carriesState ||= entry.target !== undefined;
    this.push({ type: 'carry', entry });
  }

  /**
   * Adds the dialect's own carried state to the turn, replacing any earlier value. On later requests to the same
   * target, `readDialectState` returns it.
   */
  carryDialectState(value: unknown): void {
    const { api, id } = this.#prompt.target;
    this.carry({ owner: `@${api}`, target: id, value });
  }

  /** Reports a web search that the provider made. */
  addSearch(query: string | undefined, sources: SearchSource[]): void {
    const { search } = this.#prompt;
    for (const block of searchBlocks(search, query || (search?.query ?? ''), sources))
      this.push({ type: 'block', block });
  }

  /** Records a finish reason. A later one replaces only a normal end, so it cannot hide a truncation or a refusal. */
  stop(reason: StopReason, sequence?: string): void {
    this.#sizeAtStop = this.size;
    if (!this.#stop || isNormalEnd(this.#stop.reason))
      this.#stop = { type: 'stop', reason, ...(sequence && { sequence }) };
  }

  /** Returns the events that were added since this was last called. */
  takeEvents(): ReplyEvent[] {
    const events = this.#events;
    this.#events = [];
    return events;
  }

  /**
   * Returns the stop event, or throws if the provider has not said that it finished. `closed` is whether the provider
   * also marked the end of its stream, as with `[DONE]`.
   */
  assertFinished(closed: boolean): Stop {
    const last = this.toolCalls.at(-1);
    // Content after a finish reason is accepted only if the stream was closed and the last tool call is complete.
    const isComplete = this.finished || (closed && !(last?.name && !isObject(parseJson(last.arguments))));
    if (this.#stop && isComplete) return this.#stop;
    throw new TargetError('provider', 'ended its reply before it was finished. Try again.');
  }

  /** Adds the tool calls, the usage and the stop event. */
  end(stop: Stop, usage: Usage): void {
    this.#carryPending();
    this.#carryInstruction();
    const calls = this.toolCalls
      // Some providers pad a delta with an empty tool call.
      .filter((call) => call.id || call.name || call.arguments.trim())
      .filter(() => this.#canKeepUnderToolChoice())
      .filter((call) => isNormalEnd(stop.reason) || this.#canKeepAfterEarlyStop(call))
      .map((call) => ({ ...call, clientId: (call.keepsId && call.id) || newToolCallId() }));
    if (calls.some(({ name }) => !name))
      throw new TargetError('provider', 'called a tool without naming it. Try again.');

    // The provider's state may refer to its own call ids, so those are carried too and restored in later requests.
    if (this.#carriesState && calls.length > 0) {
      const value = Object.fromEntries(calls.map(({ clientId, id }) => [clientId, id]));
      this.carry({ owner: CALL_IDS_OWNER, target: this.#prompt.target.id, value });
    }
    for (const { clientId, name, arguments: argumentText, extra } of calls) {
      assertArgumentDepth(argumentText);
      const call = unwrapLoadedCall({ name: this.#toClientName(name), arguments: argumentText }, this.#prompt.request);
      const json = this.#toArgumentsJson(call);
      this.push({ type: 'toolCall', id: clientId, name: call.name, arguments: json, ...(extra && { extra }) });
    }
    this.push({ type: 'usage', usage });
    this.push(stop);
  }

  #measureCalls(): number {
    return this.toolCalls.reduce(
      (sum, call) => sum + call.name.length + (call.arguments.length || (call.pendingLength ?? 0)),
      0,
    );
  }

  #toArgumentsJson({ name, arguments: written }: Pick<ProviderToolCall, 'name' | 'arguments'>): string {
    // Groq sends "null" as the arguments of a tool that has no parameters.
    if (['', 'null'].includes(written.trim())) return '{}';
    const { request, note } = this.#prompt;
    if (MEANT_AS_OBJECT.test(written)) return written;
    if (!request.tools?.some((tool) => tool.name === name && takesFreeText(tool))) return written;
    // A custom tool's description may tell the model not to use JSON, and some models obey it.
    note('callRepaired', `made the bare text of a call to ${name} its one argument`);
    const parsed = parseJson(written);
    return toCustomArguments(typeof parsed === 'string' ? parsed : written);
  }

  #toClientName(written: string): string {
    const stripped = stripNameMarkup(written, this.#prompt.tools);
    const name = this.#prompt.toClientToolName(stripped);
    if (stripped !== written)
      this.#prompt.note('callRepaired', `removed the model's markup from the name of a call to ${name}`);
    return name;
  }

  #carryPending(): void {
    for (const entry of this.#takePendingState()) this.carry(entry);
  }

  /** Later requests must repeat the instruction only to keep this reply's thinking valid. See `turn-instructions.ts`. */
  #carryInstruction(): void {
    const { turnInstruction: value, request } = this.#prompt;
    if (value && (this.#carriesState || asksForThinking(request))) this.carry({ owner: INSTRUCTION_OWNER, value });
  }

  /** A model whose provider cannot be told `none` may call a tool all the same. Adds a note if it did. */
  #canKeepUnderToolChoice(): boolean {
    const { request, target, note } = this.#prompt;
    if (request.tool_choice?.type !== 'none' || target.quirks.toolChoices.includes('none')) return true;
    note('omitted', 'dropped a tool call, since tool_choice is "none"');
    return false;
  }

  /** Whether a tool call in a reply that stopped early is complete enough to run. Adds a note if it is not. */
  #canKeepAfterEarlyStop(call: ProviderToolCall): boolean {
    const input = parseJson(call.arguments);
    // In the last tool call, `{}` may be a placeholder for arguments that never came.
    if (isObject(input) && (call !== this.toolCalls.at(-1) || Object.keys(input).length > 0)) return true;
    this.#prompt.note('omitted', 'dropped a tool call that was cut off');
    return false;
  }
}

/**
 * Returns the state that `ReplyBuilder.carryDialectState` added to a turn. The state comes back through the client and
 * cannot be trusted, so a value that does not fit `schema` is ignored.
 */
export function readDialectState<T>(turn: AssistantTurn, { target }: Prompt, schema: z.ZodType<T>): T | undefined {
  const state = turn.carried.get(`@${target.api}`);
  return state !== undefined && z.validate(schema, state) ? schema.parse(state) : undefined;
}
