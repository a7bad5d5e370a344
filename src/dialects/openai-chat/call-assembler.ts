import { isDeepStrictEqual } from 'node:util';
import { parseJson } from '../../messages/json.js';
import type { ProviderCall } from '../reply.js';
import type { CallFragment } from './wire.js';

/** Joins streamed fragments into calls, for providers that leave out, repeat or reuse ids, indexes and names. */
export class CallAssembler {
  readonly #calls: ProviderCall[];
  readonly #byIndex = new Map<number, ProviderCall>();
  readonly #byId = new Map<string, ProviderCall>();
  /** Calls whose latest fragment ended in `}`. Only these are worth parsing, which keeps the work linear. */
  readonly #maybeWhole = new Set<ProviderCall>();

  constructor(calls: ProviderCall[]) {
    this.#calls = calls;
  }

  add(fragment: CallFragment): ProviderCall {
    const { id, index } = fragment;
    const name = fragment.function?.name ?? '';
    const written = fragment.function?.arguments ?? '';
    const text = typeof written === 'string' ? written : JSON.stringify(written);

    let call = this.#continued(fragment, name);
    const whole = call && /^\s*\{/.test(text) && this.#maybeWhole.has(call) ? parseJson(call.arguments) : undefined;
    if (call && whole !== undefined) {
      const identified = Boolean(id) || typeof index === 'number' || !name;
      const restates = isDeepStrictEqual(whole, parseJson(text)) || isDeepStrictEqual(whole, {});
      if (identified && restates) call.arguments = '';
      else if (name) call = undefined;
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
    if (text.trimEnd().endsWith('}')) this.#maybeWhole.add(call);
    else if (text.trim()) this.#maybeWhole.delete(call);
    return call;
  }

  /** The call that a fragment goes on with, or `undefined` when it starts one. */
  #continued({ id, index }: CallFragment, name: string): ProviderCall | undefined {
    const named = id ? this.#byId.get(id) : undefined;
    const placed = typeof index === 'number' ? this.#byIndex.get(index) : (named ?? this.#calls.at(-1));
    if (!placed) return name ? undefined : named;
    if (id && placed.id && id !== placed.id) return named ?? (name ? undefined : placed);
    return name && placed.name && name !== placed.name ? undefined : placed;
  }
}
