import { isDeepStrictEqual } from 'node:util';
import { parseJson } from '../../base/json.js';
import { assertShallow } from '../reading.js';
import type { ProviderCall } from '../reply-builder.js';
import { Brackets } from './brackets.js';
import type { CallFragment } from './wire.js';

/**
 * Joins streamed fragments into tool calls. Providers leave out, repeat or reuse ids, indexes and names, so no one of
 * them identifies a call. For example, Mistral and Gemini omit `index`, Gemini may send an empty id, and DashScope
 * sends `id: ""` on later fragments.
 */
export class CallAssembler {
  readonly #calls: ProviderCall[];
  readonly #byIndex = new Map<number, ProviderCall>();
  readonly #byId = new Map<string, ProviderCall>();
  readonly #brackets = new Map<ProviderCall, Brackets>();

  constructor(calls: ProviderCall[]) {
    this.#calls = calls;
  }

  add(fragment: CallFragment): ProviderCall {
    const { id, index } = fragment;
    const name = fragment.function?.name ?? '';
    const written = fragment.function?.arguments ?? '';
    const text = typeof written === 'string' ? written : JSON.stringify(written);

    let call = this.#continued(fragment, name);
    // A fragment may open a JSON object although the call's arguments are already complete. If it repeats them, or they
    // were only a `{}` placeholder, it replaces them. Otherwise, if it has a name, it starts another call.
    const whole = call && /^\s*\{/.test(text) ? this.#wholeArguments(call) : undefined;
    if (call && whole !== undefined) {
      assertShallow(text);
      const identified = Boolean(id) || typeof index === 'number' || !name;
      const restates = isDeepStrictEqual(whole, parseJson(text)) || isDeepStrictEqual(whole, {});
      if (identified && restates) {
        call.arguments = '';
        this.#brackets.delete(call);
      } else if (name) call = undefined;
    }
    if (!call) {
      call = { id: '', name: '', arguments: '' };
      this.#calls.push(call);
    }

    call.id ||= id ?? '';
    call.name ||= name;
    call.arguments += text;
    if (id) this.#byId.set(id, call);
    if (typeof index === 'number') this.#byIndex.set(index, call);
    this.#brackets.set(call, (this.#brackets.get(call) ?? new Brackets()).read(text));
    return call;
  }

  /**
   * Returns a call's parsed arguments if they are complete. Parsing waits until the brackets have closed, because
   * parsing after every fragment would take quadratic time.
   */
  #wholeArguments(call: ProviderCall): unknown {
    const brackets = this.#brackets.get(call);
    if (brackets?.ended !== 1 || brackets.depth !== 0) return undefined;
    assertShallow(call.arguments);
    return parseJson(call.arguments);
  }

  /** Returns the tool call that a fragment continues, or `undefined` if it starts a new one. */
  #continued({ id, index }: CallFragment, name: string): ProviderCall | undefined {
    const named = id ? this.#byId.get(id) : undefined;
    const placed = typeof index === 'number' ? this.#byIndex.get(index) : (named ?? this.#calls.at(-1));
    if (!placed) return name ? undefined : named;
    // A different id starts a new call only if it comes with a name, since some providers give each fragment a new id.
    if (id && placed.id && id !== placed.id) return named ?? (name ? undefined : placed);
    return name && placed.name && name !== placed.name ? undefined : placed;
  }
}
