import { TargetError } from '../../base/target-error.js';
import type { ReplyBuilder } from '../../dialects/reply-builder.js';

const MB = 2 ** 20;
/** Envelopes are most of a stream: 400,000 tokens, each in an event of its own, come to about half of this. */
const MOST_BYTES = 256 * MB;
const MOST_EVENTS = 1_000_000;
const MOST_CONTENT = 64 * MB;
const MOST_CALLS = 4096;

/** Ends a reply that never would. Calls, reasoning and whole messages are held until then, and would fill the heap. */
export class ReplyLimits {
  #bytes = 0;
  #events = 0;

  count(bytes: number, events: number, { size, calls }: ReplyBuilder): void {
    this.#bytes += bytes;
    this.#events += events;
    if (size > MOST_CONTENT) throw tooLong(`${MOST_CONTENT / MB} MB of text, reasoning and tool calls`);
    if (calls.length > MOST_CALLS) throw tooLong(`${MOST_CALLS} tool calls`);
    if (this.#bytes > MOST_BYTES) throw tooLong(`${MOST_BYTES / MB} MB`);
    if (this.#events > MOST_EVENTS) throw tooLong(`${MOST_EVENTS} events`);
  }
}

function tooLong(limit: string): TargetError {
  return new TargetError('provider', `sent more than ${limit}, the limit for one reply. Lower its maxOutput.`);
}
