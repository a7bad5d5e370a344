import { type Plugin, parseOptions } from 'ccr-router/plugin-api';
import { thinkOptions } from './common/think-options.js';
import { extractWrittenCalls } from './text-tools/extract-calls.js';

/** Turns tool calls that a model writes as text into real tool calls. */
export default (given: unknown): Plugin => {
  const options = parseOptions(thinkOptions, given);
  return {
    name: 'text-tools',
    handle: (ctx, next) => extractWrittenCalls(next(), ctx, options),
  };
};
