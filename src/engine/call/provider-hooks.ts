import { isObject, type JsonObject } from '../../base/json.js';
import type { AttemptContext, Upstream } from '../../plugin-api/plugin.js';
import type { HttpReply } from '../../transport/http.js';
import type { PluginContext, SharedCall } from '../plugins/context.js';
import type { Hook } from '../plugins/hooks.js';

type SendUpstream = (upstream: Upstream) => Promise<HttpReply>;
type CallContext = PluginContext & AttemptContext;

/** The provider-level hooks of one call. Requests pass them in order, and replies in reverse. */
export class ProviderHooks {
  readonly #call: SharedCall;
  readonly #requestOrder: CallContext[];
  readonly #replyOrder: CallContext[];
  readonly hasChunkHooks: boolean;

  constructor(contexts: PluginContext[], upstream: Upstream) {
    this.#call = { upstream, shared: new Map() };
    for (const ctx of contexts) ctx.currentCall = this.#call;
    this.#requestOrder = contexts as CallContext[];
    this.#replyOrder = this.#requestOrder.toReversed();
    this.hasChunkHooks = contexts.some(({ plugin }) => plugin.afterStreamChunk);
  }

  get upstream(): Upstream {
    return this.#call.upstream;
  }

  async send(send: SendUpstream): Promise<HttpReply> {
    for (const ctx of this.#requestOrder) {
      if (!ctx.plugin.beforeRequest) continue;
      await ctx.guard('beforeRequest', async () => {
        await ctx.plugin.beforeRequest?.(ctx);
        normalizeUpstream(this.upstream);
      });
    }
    const fetchers = this.#requestOrder.filter(({ plugin }) => plugin.fetch);
    if (fetchers.length === 0) return send(this.upstream);

    const fetchFrom = async (index: number): Promise<Response> => {
      const ctx = fetchers[index];
      if (!ctx) return toResponse(await send(this.upstream));
      const next = async (): Promise<Response> => {
        normalizeUpstream(this.upstream);
        return fetchFrom(index + 1);
      };
      const response = await ctx.guard('fetch', () => ctx.plugin.fetch?.(ctx, next));
      if (typeof response?.status === 'number' && response.headers?.[Symbol.iterator]) return response;
      throw ctx.toHookError('fetch', 'it did not return a Response');
    };
    const response = await fetchFrom(0);
    return {
      status: response.status,
      headers: Object.fromEntries(response.headers),
      body: readBody(response, fetchers),
    };
  }

  /** What is left of a chunk once the hooks from position `from` inward have had it. */
  async runAfterStreamChunk(chunk: JsonObject, startIndex = 0): Promise<JsonObject[]> {
    let chunks = [chunk];
    for (const ctx of this.#replyOrder.slice(startIndex)) {
      if (!ctx.plugin.afterStreamChunk) continue;
      const outputs: JsonObject[] = [];
      for (const input of chunks) {
        const result = await ctx.guard('afterStreamChunk', () => ctx.plugin.afterStreamChunk?.(input, ctx));
        outputs.push(...toChunks(result === undefined ? input : result, ctx, 'afterStreamChunk'));
      }
      chunks = outputs;
    }
    return chunks;
  }

  /** The chunks that hooks held back. Each still passes the hooks that come after its own. */
  async runAfterStreamComplete(): Promise<JsonObject[]> {
    const released: JsonObject[] = [];
    for (const [position, ctx] of this.#replyOrder.entries()) {
      if (!ctx.plugin.afterStreamComplete) continue;
      const held = await ctx.guard('afterStreamComplete', () => ctx.plugin.afterStreamComplete?.(ctx));
      for (const chunk of toChunks(held, ctx, 'afterStreamComplete'))
        released.push(...(await this.runAfterStreamChunk(chunk, position + 1)));
    }
    return released;
  }

  async runAfterResponse(body: JsonObject): Promise<JsonObject> {
    let current = body;
    for (const ctx of this.#replyOrder) {
      const result = await ctx.guard('afterResponse', () => ctx.plugin.afterResponse?.(current, ctx));
      current = toChunks(result, ctx, 'afterResponse')[0] ?? current;
    }
    return current;
  }
}

/** Checks what a hook left, so that a mistake is laid at its door. `Authorization` replaces `authorization`. */
function normalizeUpstream(upstream: Upstream): void {
  if (!isObject(upstream?.body)) throw new Error('ctx.upstream.body must be an object');
  if (!URL.canParse(upstream.url)) throw new Error('ctx.upstream.url must be a URL');
  if (!isObject(upstream.headers)) throw new Error('ctx.upstream.headers must be an object');
  // In place, since a hook that sends twice may be holding the object.
  for (const [name, value] of Object.entries(upstream.headers)) {
    if (name === name.toLowerCase()) continue;
    delete upstream.headers[name];
    upstream.headers[name.toLowerCase()] = value;
  }
}

function toChunks(result: unknown, ctx: PluginContext, hook: Hook): JsonObject[] {
  const chunks = [result ?? []].flat();
  if (chunks.every(isObject)) return chunks;
  throw ctx.toHookError(hook, 'it returned something that is not an object');
}

function toResponse({ status, headers, body }: HttpReply): Response {
  const pairs = Object.entries(headers).map(([name, value]): [string, string] => [name, String(value)]);
  return new Response([204, 205, 304].includes(status) ? null : body, { status, headers: pairs });
}

async function* readBody(response: Response, [outermost]: PluginContext[]): AsyncGenerator<Uint8Array> {
  try {
    yield* response.body ?? [];
  } catch (error) {
    throw outermost?.toHookError('fetch', error) ?? error;
  }
}
