import type { ChatPlugin, Context, JsonObject } from 'ccr-router';

/** For a provider that puts a token of its own in each reply, and wants it back on that turn ever after. */
export default ({ field }: { field?: unknown }): ChatPlugin => {
  // Thrown at load, where it is reported with its place in the config.
  if (typeof field !== 'string') throw new Error('"field" must be the name of a field');

  const keep = (message: JsonObject | undefined, ctx: Context): void => {
    if (typeof message?.[field] === 'string') ctx.carry(message[field]);
  };

  return {
    name: 'return-field',
    apis: ['openai-chat'],
    beforeRequest(ctx) {
      for (const message of ctx.upstream.body.messages) {
        const token = ctx.carried(message);
        // It has been through the client, so its type is checked.
        if (typeof token !== 'string') continue;
        message[field] = token;
        ctx.note(`returned ${field}`);
      }
    },
    afterStreamChunk: (chunk, ctx) => keep(chunk.choices?.[0]?.delta, ctx),
    afterResponse: (body, ctx) => keep(body.choices?.[0]?.message, ctx),
  };
};
