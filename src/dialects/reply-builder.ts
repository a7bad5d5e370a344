import { z } from 'zod';
import { isObject, type JsonObject, parseJson } from '../base/json.js';
import { TargetError } from '../base/target-error.js';
import { newToolCallId, type ReplyEvent, type Stop, type StopReason, type Usage } from '../messages/events.js';
import { type AssistantTurn, CALL_IDS } from '../messages/history.js';
import { type SearchSource, searchBlocks } from '../messages/search.js';
import type { CarriedEntry } from '../messages/signature.js';
import type { Prompt } from './prompt.js';
import { assertShallow } from './reading.js';

/** A call as the provider wrote it. */
export interface ProviderCall {
  id: string;
  name: string;
  arguments: string;
  /** The provider's ids never repeat, so the client may have this one. */
  keepsId?: boolean;
  /** More fields for the client's `tool_use` block. */
  extra?: JsonObject;
}

/** Where a decoder puts what it reads. It holds the rules that every dialect shares for how a reply may end. */
export class ReplyBuilder {
  readonly calls: ProviderCall[] = [];
  readonly #prompt: Prompt;
  readonly #pendingState: () => CarriedEntry[];
  #events: ReplyEvent[] = [];
  #thinking = false;
  #stop: Stop | undefined;
  #sizeAtStop = 0;
  #carriesState = false;
  /** The latest report. Providers repeat their totals, so reports replace each other. */
  usage: Usage | undefined;
  /** The characters written so far, for an estimate of the output. */
  length = 0;

  /** `pendingState` gives what hooks have carried since it was last asked. */
  constructor(prompt: Prompt, pendingState: () => CarriedEntry[] = () => []) {
    this.#prompt = prompt;
    this.#pendingState = pendingState;
  }

  /** Some providers give a finish reason after each call, so one counts only while nothing has followed it. */
  get finished(): boolean {
    return this.#stop !== undefined && this.size === this.#sizeAtStop;
  }

  /** The characters of the text, the reasoning and the calls. */
  get size(): number {
    return this.calls.reduce((sum, call) => sum + call.name.length + call.arguments.length, this.length);
  }

  /** Deltas of one network read become one event. Nothing waits for a later read, so this costs no latency. */
  write(type: 'text' | 'thinking', text: string): void {
    if (!text) return;
    this.length += text.length;
    // State gathered while the model thought goes out now, in time for that thinking block's signature.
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

  /** Attaches the dialect's own state to the turn, for `stateOf` to read. A later value replaces it. */
  remember(value: unknown): void {
    const { api, id } = this.#prompt.target;
    this.carry({ owner: `@${api}`, target: id, value });
  }

  /** Reports a web search that the provider made. */
  searched(query: string | undefined, sources: SearchSource[]): void {
    const { search } = this.#prompt;
    for (const block of searchBlocks(search, query || (search?.query ?? ''), sources))
      this.push({ type: 'block', block });
  }

  /** A later, ordinary reason never hides that the reply was cut or refused. */
  stop(reason: StopReason, sequence?: string): void {
    this.#sizeAtStop = this.size;
    if (!this.#stop || isWhole(this.#stop.reason)) this.#stop = { type: 'stop', reason, ...(sequence && { sequence }) };
  }

  /** The events since the last time. */
  take(): ReplyEvent[] {
    const events = this.#events;
    this.#events = [];
    return events;
  }

  /** Throws unless the provider said that it had finished. `closed` is whether it also marked the end of its stream. */
  assertFinished(closed: boolean): Stop {
    const last = this.calls.at(-1);
    // What trails a finish reason is whole only in a stream that was closed, and not inside a call.
    const whole = this.finished || (closed && !(last?.name && !isObject(parseJson(last.arguments))));
    if (this.#stop && whole) return this.#stop;
    throw new TargetError('provider', 'ended its reply before it was finished. Try again.');
  }

  /** Adds the calls, the usage and the stop. */
  end(stop: Stop, usage: Usage): void {
    this.#carryPending();
    const calls = this.calls
      // Some providers pad a delta with a call that has nothing in it.
      .filter((call) => call.id || call.name || call.arguments.trim())
      .filter((call) => isWhole(stop.reason) || this.#survivesCut(call))
      .map((call) => ({ ...call, clientId: (call.keepsId && call.id) || newToolCallId() }));
    if (calls.some(({ name }) => !name))
      throw new TargetError('provider', 'called a tool without naming it. Try again.');

    if (this.#carriesState && calls.length > 0) {
      const value = Object.fromEntries(calls.map(({ clientId, id }) => [clientId, id]));
      this.carry({ owner: CALL_IDS, target: this.#prompt.target.id, value });
    }
    for (const { clientId, name, arguments: written, extra } of calls) {
      assertShallow(written);
      const json = ['', 'null'].includes(written.trim()) ? '{}' : written;
      this.push({
        type: 'toolCall',
        id: clientId,
        name: this.#prompt.clientToolName(name),
        arguments: json,
        ...(extra && { extra }),
      });
    }
    this.push({ type: 'usage', usage });
    this.push(stop);
  }

  #carryPending(): void {
    for (const entry of this.#pendingState()) this.carry(entry);
  }

  #survivesCut(call: ProviderCall): boolean {
    const input = parseJson(call.arguments);
    // In the call that was being written, `{}` may be a placeholder for arguments that never came.
    if (isObject(input) && (call !== this.calls.at(-1) || Object.keys(input).length > 0)) return true;
    this.#prompt.note('omitted', 'dropped a tool call that was cut off');
    return false;
  }
}

/** What `Reply.remember` attached to a turn. It is client input, so anything else reads as nothing. */
export function stateOf<T>(turn: AssistantTurn, { target }: Prompt, schema: z.ZodType<T>): T | undefined {
  const state = turn.carried.get(`@${target.api}`);
  return state !== undefined && z.validate(schema, state) ? schema.parse(state) : undefined;
}

function isWhole(reason: StopReason): boolean {
  return reason === 'end_turn' || reason === 'tool_use';
}
