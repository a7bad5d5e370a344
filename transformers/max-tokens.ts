import { type Plugin, parseOptions } from 'ccr-router/plugin-api';
import { z } from 'zod';

const options = z.strictObject({ max: z.int().positive() });

/** Lowers a request's `max_tokens` to `max`. It never raises it. */
export default (given: unknown): Plugin => {
  const { max } = parseOptions(options, given);
  return {
    name: 'max-tokens',
    handle(ctx, next) {
      if (ctx.request.max_tokens > max) {
        ctx.note(`lowered max_tokens from ${ctx.request.max_tokens} to ${max}`);
        ctx.request.max_tokens = max;
      }
      return next();
    },
  };
};
