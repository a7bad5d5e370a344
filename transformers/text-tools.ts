import { type Plugin, parseOptions } from 'ccr-router';
import { callableTools, readCalls, replyOptions } from './text-tools/reply.js';

/** Turns the calls that a model writes as text into real ones. */
export default (given: unknown): Plugin => {
  const options = parseOptions(replyOptions, given);
  return {
    name: 'text-tools',
    handle: (ctx, next) => readCalls(next(), callableTools(ctx.request), options, ctx.note),
  };
};
