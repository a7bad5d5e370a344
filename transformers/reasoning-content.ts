import { type ChatPlugin, type Context, type JsonObject, parseOptions } from 'ccr-router/plugin-api';
import { z } from 'zod';

const options = z.strictObject({
  /** The field in which the provider expects earlier reasoning. */
  field: z.enum(['reasoning_content', 'reasoning']).default('reasoning_content'),
  /** The value for a turn whose reasoning is unknown. With `null`, the field is left out. */
  filler: z.string().nullable().default(''),
});

interface ReasoningContentState {
  reasoning: string;
}

/** Sends a model's reasoning back to it on later turns, which DeepSeek and Kimi require in a tool loop. */
export default (given: unknown): ChatPlugin<ReasoningContentState> => {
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
    afterStreamChunk: (chunk, ctx) => collectReasoning(chunk.choices?.[0]?.delta, ctx),
    afterResponse: (body, ctx) => collectReasoning(body.choices?.[0]?.message, ctx),
  };
};

function collectReasoning(message: JsonObject | undefined, { state, carry }: Context<ReasoningContentState>): void {
  const text = message?.reasoning_content || message?.reasoning;
  if (typeof text !== 'string' || !text) return;
  state.reasoning = (state.reasoning ?? '') + text;
  carry(state.reasoning);
}
