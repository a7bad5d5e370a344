import { TargetError } from '../../base/target-error.js';
import type { ReplyBuilder } from '../../dialects/reply-builder.js';

const MB = 2 ** 20;
/** Most of a stream is the JSON around its text. 400,000 tokens at one token per frame take about half of this. */
const MAX_REPLY_BYTES = 256 * MB;
const MAX_REPLY_FRAMES = 1_000_000;
const MAX_CONTENT_LENGTH = 64 * MB;
const MAX_TOOL_CALLS = 4096;

/**
 * Fails a reply that goes on without end. Tool calls, reasoning and replies that are not streamed stay in memory until
 * the reply ends, so such a reply would fill the heap.
 */
export class ReplyLimits {
  #bytes = 0;
  #frames = 0;

  /** Adds the bytes and frames of one network read, and throws if the reply is over a limit. */
  enforce(bytes: number, frames: number, { size, toolCalls: calls }: ReplyBuilder): void {
    this.#bytes += bytes;
    this.#frames += frames;
    if (size > MAX_CONTENT_LENGTH)
      throw createLimitError(`${MAX_CONTENT_LENGTH / MB} MB of text, reasoning and tool calls`);
    if (calls.length > MAX_TOOL_CALLS) throw createLimitError(`${MAX_TOOL_CALLS} tool calls`);
    if (this.#bytes > MAX_REPLY_BYTES) throw createLimitError(`${MAX_REPLY_BYTES / MB} MB`);
    if (this.#frames > MAX_REPLY_FRAMES) throw createLimitError(`${MAX_REPLY_FRAMES} events`);
  }
}

function createLimitError(limit: string): TargetError {
  return new TargetError('provider', `sent more than ${limit}, the limit for one reply. Lower its maxOutput.`);
}
