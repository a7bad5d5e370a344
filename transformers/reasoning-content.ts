import { type ChatPlugin, type Context, type JsonObject, parseOptions } from 'ccr-router/plugin-api';
import { z } from 'zod';

const options = z.strictObject({
  /** The field that the provider wants its reasoning back in. */
  field: z.enum(['reasoning_content', 'reasoning']).default('reasoning_content'),
  /** What a turn gets when its reasoning is unknown. With `null` it gets no field. */
  filler: z.string().nullable().default(''),
});

interface State {
  reasoning: string;
}

/** Returns a model's reasoning to it on later turns, which DeepSeek and Kimi require in a tool loop. */
export default (given: unknown): ChatPlugin<State> => {
  const { field, filler } = parseOptions(options, given);
  return {
    name: 'reasoning-content',
    apis: ['openai-chat'],
    beforeRequest(ctx) {
      for (const message of ctx.upstream.body.messages) {
        if (message.role !== 'assistant') continue;
        const carried = ctx.carried(message);
        const reasoning = typeof carried === 'string' ? carried : filler;
        if (reasoning !== null) message[field] = reasoning;
      }
    },
    afterStreamChunk: (chunk, ctx) => gather(chunk.choices?.[0]?.delta, ctx),
    afterResponse: (body, ctx) => gather(body.choices?.[0]?.message, ctx),
  };
};

function gather(message: JsonObject | undefined, { state, carry }: Context<State>): void {
  const text = message?.reasoning_content || message?.reasoning;
  if (typeof text !== 'string' || !text) return;
  state.reasoning = (state.reasoning ?? '') + text;
  carry(state.reasoning);
}
