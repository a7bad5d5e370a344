import { type Plugin, parseOptions } from 'ccr-router/plugin-api';
import { thinkOptions } from './common/think-options.js';
import { readCalls } from './text-tools/reply.js';

/** Turns the calls that a model writes as text into real ones. */
export default (given: unknown): Plugin => {
  const options = parseOptions(thinkOptions, given);
  return {
    name: 'text-tools',
    handle: (ctx, next) => readCalls(next(), ctx, options),
  };
};
