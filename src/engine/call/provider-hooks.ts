import { isObject, type JsonObject } from '../../base/json.js';
import type { AttemptContext, Upstream } from '../../plugin-api/plugin.js';
import type { HttpResponse } from '../../transport/http.js';
import type { PluginContext, SharedCall } from '../plugins/context.js';
import type { Hook } from '../plugins/hooks.js';

type SendUpstream = (upstream: Upstream) => Promise<HttpResponse>;
type CallContext = PluginContext & AttemptContext;

/** Runs the plugins' provider hooks for one call. The request passes them in order, and the reply in reverse. */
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

  /**
   * Runs the `beforeRequest` hooks, and then sends the request through the `fetch` hooks, each of which wraps the next.
   */
  async send(send: SendUpstream): Promise<HttpResponse> {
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

  /**
   * Passes a chunk through the hooks, from `startIndex` in the reply order on. Each hook may edit, drop or multiply it,
   * so the result is a list.
   */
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

  /**
   * Returns the chunks that plugins held back until the end. Each still passes the hooks that follow its own plugin.
   */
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

  /** Passes a reply that was not streamed through the hooks. */
  async runAfterResponse(body: JsonObject): Promise<JsonObject> {
    let current = body;
    for (const ctx of this.#replyOrder) {
      const result = await ctx.guard('afterResponse', () => ctx.plugin.afterResponse?.(current, ctx));
      current = toChunks(result, ctx, 'afterResponse')[0] ?? current;
    }
    return current;
  }
}

/**
 * Checks `ctx.upstream` right after a hook has run, so that a mistake is reported under that plugin's name. It also
 * lower-cases header names, so that a hook's `Authorization` replaces `authorization`.
 */
function normalizeUpstream(upstream: Upstream): void {
  if (!isObject(upstream?.body)) throw new Error('ctx.upstream.body must be an object');
  if (!URL.canParse(upstream.url)) throw new Error('ctx.upstream.url must be a URL');
  if (!isObject(upstream.headers)) throw new Error('ctx.upstream.headers must be an object');
  // The headers are edited in place, because a hook that sends twice may keep a reference to them.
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

function toResponse({ status, headers, body }: HttpResponse): Response {
  const pairs = Object.entries(headers).map(([name, value]): [string, string] => [name, String(value)]);
  // `Response` throws if it is given a body with one of these statuses.
  return new Response([204, 205, 304].includes(status) ? null : body, { status, headers: pairs });
}

/** Reads the body that the `fetch` hooks returned. An error is reported under the name of the outermost one. */
async function* readBody(response: Response, [outermost]: PluginContext[]): AsyncGenerator<Uint8Array> {
  try {
    yield* response.body ?? [];
  } catch (error) {
    throw outermost?.toHookError('fetch', error) ?? error;
  }
}
