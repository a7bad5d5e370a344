import { isObject } from '../../base/json.js';
import type { Block } from '../../messages/request.js';

// The key is a symbol, because a symbol survives a transformer's `{ ...message }` but is left out of the JSON.
const ORIGIN = Symbol.for('ccr.origin');

/** Links an upstream message to the blocks that it was made from. */
export function linkToBlocks<T extends object>(blocks: Block[], message: T): T {
  (message as { [ORIGIN]?: Block[] })[ORIGIN] = blocks;
  return message;
}

/**
 * Returns the Messages blocks that a message in `ctx.upstream.body` was made from, or `undefined` if the message is not
 * linked to any, as when a plugin added it.
 *
 * @example
 * ```ts
 * export default {
 *   name: 'return-thinking',
 *   apis: ['openai-chat'],
 *   beforeRequest(ctx) {
 *     for (const message of ctx.upstream.body.messages) {
 *       const block = blocksBehind(message)?.find((block) => block.type === 'thinking');
 *       if (block) message.reasoning = block.thinking;
 *     }
 *   },
 * } satisfies ChatPlugin;
 * ```
 */
export function blocksBehind(message: unknown): Block[] | undefined {
  return isObject(message) && ORIGIN in message ? (message[ORIGIN] as Block[]) : undefined;
}
