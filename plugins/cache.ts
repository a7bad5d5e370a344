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

const optionsSchema = z.strictObject({
  maxEntries: z.int().positive().max(1_000_000).default(64),
  ttlMs: z.int().positive().default(300_000),
  maxBytes: z
    .int()
    .positive()
    .default(32 * 1024 * 1024),
});

const COMPLETE_STOP_REASONS: StopReason[] = ['end_turn', 'tool_use', 'stop_sequence'];
/**
 * Headers that vary between otherwise identical requests, and are left out of the cache key. Any other header may
 * affect routing or a plugin.
 */
const IGNORED_HEADER =
  /^(accept|connection|content-|host$|transfer-encoding|trace|x-stainless-|x-forwarded-|x-(client-)?request-id|x-claude-code-(session-id|prompt-id|prev-))/;

/** Answers a repeated request with the reply that the first one got. */
export default (rawOptions: unknown): Plugin => {
  const { maxEntries, ttlMs, maxBytes } = parseOptions(optionsSchema, rawOptions);
  // Events are stored as JSON text, so that no other plugin can edit a cached reply.
  const replies = new LRUCache<string, string[]>({
    max: maxEntries,
    ttl: ttlMs,
    maxSize: maxBytes,
    sizeCalculation: (events) => events.reduce((sum, event) => sum + Buffer.byteLength(event), 0),
  });
  return {
    name: 'cache',
    async *handle(ctx, next) {
      const key = getCacheKey(ctx);
      const cached = replies.get(key);
      if (cached) {
        ctx.note('answered from an earlier reply');
        return yield* restoreEvents(cached);
      }
      const events: string[] = [];
      let cacheable = true;
      for await (const event of next()) {
        cacheable &&= isCacheable(event);
        if (cacheable) events.push(JSON.stringify(event));
        yield event;
      }
      if (cacheable) replies.set(key, events);
    },
  };
};

function getCacheKey(ctx: Context): string {
  const { stream: _stream, metadata: _metadata, ...request } = ctx.request;
  const headers = Object.entries(ctx.headers).filter(([name]) => !IGNORED_HEADER.test(name));
  const parts = [ctx.client, ctx.projectDir, headers.sort(), listTargetIds(ctx), request];
  return createHash('sha256').update(JSON.stringify(parts)).digest('base64');
}

/** The targets are part of the key, so that a config edit never serves one model's reply for another model. */
function listTargetIds(ctx: Context): string[] {
  try {
    return ctx
      .resolve()
      .targets.map(({ id }) => id)
      .sort();
  } catch {
    // A later plugin may still route the request. If none does, the request fails later with this same error.
    return [];
  }
}

/** False for an event which shows that the reply is incomplete or malformed. */
function isCacheable(event: ReplyEvent): boolean {
  if (event.type === 'stop') return COMPLETE_STOP_REASONS.includes(event.reason);
  return event.type !== 'toolCall' || isObject(parseJson(event.arguments));
}

/** Parses a cached reply, gives its tool calls new ids, and sets its cost to zero. */
function restoreEvents(texts: string[]): ReplyEvent[] {
  const events = texts.map((text): ReplyEvent => JSON.parse(text));
  const newIds = new Map(events.flatMap((event) => (event.type === 'toolCall' ? [[event.id, newToolCallId()]] : [])));
  return events.map((event) => {
    if (event.type === 'toolCall') return { ...event, id: newIds.get(event.id) ?? event.id };
    if (event.type === 'usage') return { ...event, usage: { ...event.usage, costUsd: 0 } };
    if (event.type !== 'carry') return event;
    // Carried state refers to tool calls by id, so the ids inside it are replaced too.
    let json = JSON.stringify(event);
    for (const [oldId, newId] of newIds) json = json.replaceAll(JSON.stringify(oldId), JSON.stringify(newId));
    return JSON.parse(json);
  });
}
