import { type Plugin, parseOptions } from 'ccr-router/plugin-api';
import { z } from 'zod';

const options = z
  .strictObject({ temperature: z.number(), top_p: z.number(), top_k: z.number(), repetition_penalty: z.number() })
  .partial();

/**
 * Sets sampling parameters. For OpenAI chat they go directly into the provider's body, because that dialect does not
 * translate all of them. For other dialects they go on the request, without `repetition_penalty`.
 */
export default (given: unknown): Plugin => {
  const values = parseOptions(options, given);
  const { repetition_penalty: _chatOnly, ...translated } = values;
  return {
    name: 'legacy:sampling',
    apis: ['openai-chat'],
    handle(ctx, next) {
      if (ctx.target?.api !== 'openai-chat') Object.assign(ctx.request, translated);
      if (Object.keys(values).length > 0) ctx.note(`set ${Object.keys(values).join(', ')}`);
      return next();
    },
    beforeRequest({ upstream }) {
      Object.assign(upstream.body, values);
    },
  };
};
