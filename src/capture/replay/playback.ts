import { TargetError } from '../../base/target-error.js';
import type { ObservedCall } from '../../engine/exchange.js';
import type { CapturedCall } from '../../store/captures.js';
import type { HttpResponse } from '../../transport/http.js';

export type PlayableCall = Pick<CapturedCall, 'target' | 'api' | 'side' | 'reply'>;

/** Supplies captured replies in place of the network. Each is used only once. */
export class Playback {
  readonly #all: PlayableCall[];
  readonly #unplayed: Set<PlayableCall>;

  constructor(capturedCalls: PlayableCall[]) {
    this.#all = capturedCalls;
    this.#unplayed = new Set(capturedCalls);
  }

  /**
   * Takes the captured call that answers this call. A target gets its own replies in order. A target that has none gets
   * the last reply in its dialect, since the earlier ones are usually failed attempts.
   */
  take({ target, api, side }: ObservedCall): PlayableCall | undefined {
    const candidates = [...this.#unplayed].filter((call) => call.side === side && call.api === api);
    const captured = candidates.find((call) => call.target === target) ?? candidates.at(-1);
    if (captured) this.#unplayed.delete(captured);
    return captured;
  }

  /** Explains why `take` found no reply for this call. */
  describeMissingReply({ target, api, side }: ObservedCall): string {
    const apis = new Set(this.#all.filter((call) => call.side === side).map((call) => call.api));
    return apis.size === 0 || apis.has(api)
      ? `${target} would be sent a request for which no reply is left`
      : `${target} speaks ${api}, and the captured reply is in ${[...apis].join(' and ')}`;
  }
}

export function toHttpResponse({ reply }: PlayableCall): HttpResponse {
  if (!reply) throw new TargetError('provider', 'gave no reply when the request was captured.');
  const bytes = Buffer.from(reply.body, reply.base64 ? 'base64' : 'utf8');
  async function* body(): AsyncGenerator<Uint8Array> {
    yield bytes;
  }
  return { status: reply.status, headers: reply.headers, body: body() };
}
