import { isObject } from '../base/json.js';
import type { Block } from '../messages/request.js';

// A symbol survives a transformer's `{ ...message }`, and JSON leaves it out.
const ORIGIN = Symbol.for('ccr.origin');

/** Links an upstream message to the blocks that it was made from. */
export function madeFrom<T extends object>(blocks: Block[], message: T): T {
  (message as { [ORIGIN]?: Block[] })[ORIGIN] = blocks;
  return message;
}

/** The Messages blocks that a message of `ctx.upstream.body` was made from. */
export function blocksBehind(message: unknown): Block[] | undefined {
  return isObject(message) && ORIGIN in message ? (message[ORIGIN] as Block[]) : undefined;
}
