import { createHash } from 'node:crypto';
import {
  type Context,
  isObject,
  newToolCallId,
  type Plugin,
  parseJson,
  parseOptions,
  type ReplyEvent,
  type StopReason,
} from 'ccr-router/plugin-api';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';

const options = z.strictObject({
  maxEntries: z.int().positive().max(1_000_000).default(64),
  ttlMs: z.int().positive().default(300_000),
  maxBytes: z
    .int()
    .positive()
    .default(32 * 1024 * 1024),
});

const WHOLE: StopReason[] = ['end_turn', 'tool_use', 'stop_sequence'];
/** Headers that differ between requests which ask for the same thing. Any other might steer a route or a plugin. */
const INCIDENTAL =
  /^(accept|connection|content-|host$|transfer-encoding|trace|x-stainless-|x-forwarded-|x-(client-)?request-id|x-claude-code-(session-id|prompt-id|prev-))/;

/** Answers a request that a client has made before, with the reply that it got then. */
export default (given: unknown): Plugin => {
  const { maxEntries, ttlMs, maxBytes } = parseOptions(options, given);
  // Kept as text, so that no plugin can edit a reply that will be given again.
  const replies = new LRUCache<string, string[]>({
    max: maxEntries,
    ttl: ttlMs,
    maxSize: maxBytes,
    sizeCalculation: (events) => events.reduce((sum, event) => sum + Buffer.byteLength(event), 0),
  });
  return {
    name: 'cache',
    async *handle(ctx, next) {
      const key = keyOf(ctx);
      const known = replies.get(key);
      if (known) {
        ctx.note('answered from an earlier reply');
        return yield* replayed(known);
      }
      const events: string[] = [];
      let whole = true;
      for await (const event of next()) {
        whole &&= isWhole(event);
        if (whole) events.push(JSON.stringify(event));
        yield event;
      }
      if (whole) replies.set(key, events);
    },
  };
};

function keyOf(ctx: Context): string {
  const { stream: _stream, metadata: _metadata, ...request } = ctx.request;
  const headers = Object.entries(ctx.headers).filter(([name]) => !INCIDENTAL.test(name));
  const asked = [ctx.client, ctx.projectDir, headers.sort(), targetsOf(ctx), request];
  return createHash('sha256').update(JSON.stringify(asked)).digest('base64');
}

/** Part of the key, so that after a config edit no model's answer is given for another's. */
function targetsOf(ctx: Context): string[] {
  try {
    return ctx
      .resolve()
      .targets.map(({ id }) => id)
      .sort();
  } catch {
    // A later plugin may still route it. If none does, the request fails with this same error.
    return [];
  }
}

function isWhole(event: ReplyEvent): boolean {
  if (event.type === 'stop') return WHOLE.includes(event.reason);
  return event.type !== 'toolCall' || isObject(parseJson(event.arguments));
}

function replayed(texts: string[]): ReplyEvent[] {
  const events = texts.map((text): ReplyEvent => JSON.parse(text));
  const ids = new Map(events.flatMap((event) => (event.type === 'toolCall' ? [[event.id, newToolCallId()]] : [])));
  return events.map((event) => {
    if (event.type === 'toolCall') return { ...event, id: ids.get(event.id) ?? event.id };
    if (event.type === 'usage') return { ...event, usage: { ...event.usage, costUsd: 0 } };
    if (event.type !== 'carry') return event;
    // Carried state names the calls that it belongs to.
    let json = JSON.stringify(event);
    for (const [old, fresh] of ids) json = json.replaceAll(JSON.stringify(old), JSON.stringify(fresh));
    return JSON.parse(json);
  });
}
