import tls from 'node:tls';
import {
  createConnector,
  isAllowedSource,
  isSearchRequest,
  type Loader,
  type Plugin,
  parseJson,
  parseOptions,
  RouterError,
  type Search,
  searchBlocks,
  searchOf,
} from 'ccr-router/plugin-api';
import { Agent, type Dispatcher, EnvHttpProxyAgent, Pool, ProxyAgent, request } from 'undici';
import { z } from 'zod';
import {
  createBraveEngine,
  createSearchError,
  createSearxngEngine,
  type SearchEngine,
  type SearchHit,
} from './web-search/engines.js';

const MAX_REPLY_BYTES = 8 * 2 ** 20;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

const httpUrl = z.url({ protocol: /^https?$/, error: 'must be a URL that starts with http:// or https://' });
const optionsSchema = z.strictObject({
  searxng: httpUrl.optional(),
  brave: z
    .string()
    .trim()
    .regex(/^[!-~]+$/, 'must be a Brave Search API key')
    .optional(),
  braveUrl: httpUrl.default('https://api.search.brave.com'),
  proxy: z
    .union([httpUrl, z.literal(false)], 'must be a URL that starts with http:// or https://, or false')
    .optional(),
  ca: z.string().min(1).optional(),
  always: z.boolean().default(false),
  maxResults: z.int().min(1).max(20).default(8),
  timeoutMs: z.int().positive().max(600_000).default(15_000),
});

/** Answers a web search request from SearXNG or Brave, for models that cannot search. */
export default (rawOptions: unknown, { readFile }: Loader): Plugin => {
  const settings = parseOptions(optionsSchema, rawOptions ?? {});
  const engine = createSearchEngine(settings);
  const dispatcher = createDispatcher(engine.url, settings, settings.ca && readFile(settings.ca));
  return {
    name: 'web-search',
    onClose: () => dispatcher.close(),
    async *handle(ctx, next) {
      const search = isSearchRequest(ctx.request) && searchOf(ctx.request);
      // A search is routed only to targets that can search or that the user chose for it. If there is such a target, it
      // gets the request.
      if (!search || (!settings.always && ctx.resolve().targets.length > 0)) return yield* next();
      if (!search.query) throw new RouterError('invalid', 'web-search: the last user message holds no query.');

      const found = await fetchHits(engine, buildQuery(search), { dispatcher, signal: ctx.signal }, settings.timeoutMs);
      const allowed = found.filter((hit) => isAllowedSource(search, hit));
      const hits = [...new Map(allowed.map((hit) => [hit.url, hit])).values()].slice(0, settings.maxResults);
      ctx.note(`answered from ${engine.name}, with ${hits.length} of its ${found.length} results`);
      for (const block of searchBlocks(search, search.query, hits)) yield { type: 'block', block };
      yield { type: 'text', text: formatHits(hits) };
      yield { type: 'usage', usage: { input: 0, cacheRead: 0, cacheWrite: 0, output: 0 } };
      yield { type: 'stop', reason: 'end_turn' };
    },
  };
};

function createDispatcher(
  url: URL,
  { proxy, timeoutMs }: z.infer<typeof optionsSchema>,
  ca: string | undefined,
): Dispatcher {
  if (ca !== undefined && !ca.includes('BEGIN CERTIFICATE')) throw new Error('ca: holds no certificate in PEM form');
  const tlsOptions = ca ? { secureContext: tls.createSecureContext({ ca: [...tls.rootCertificates, ca] }) } : {};
  const connect = createConnector(timeoutMs, tlsOptions.secureContext);
  const common = {
    maxResponseSize: MAX_REPLY_BYTES,
    connect,
    clientFactory: (origin: URL) => new Pool(origin, { connect }),
    requestTls: tlsOptions,
  };
  if (proxy) return new ProxyAgent({ ...common, uri: proxy });
  return proxy === false || LOOPBACK.test(url.hostname) ? new Agent(common) : new EnvHttpProxyAgent(common);
}

function createSearchEngine(settings: z.infer<typeof optionsSchema>): SearchEngine {
  if (settings.searxng && !settings.brave) return createSearxngEngine(settings.searxng);
  if (settings.brave && !settings.searxng) return createBraveEngine(settings.braveUrl, settings.brave);
  throw new Error('give it one engine: { searxng: "URL" } or { brave: "KEY" }');
}

/** Adds a `site:` term for each allowed domain. Otherwise the first page of results might have none from them. */
function buildQuery({ query, allowedDomains }: Search): string {
  const hosts = allowedDomains.flatMap((domain) => /^(?:\w+:\/\/|\*?\.)?([\w.-]+)(?:\/|$)/.exec(domain)?.[1] ?? []);
  return `${query} ${hosts.map((host) => `site:${host}`).join(' OR ')}`.trim();
}

async function fetchHits(
  engine: SearchEngine,
  query: string,
  { dispatcher, signal }: { dispatcher: Dispatcher; signal: AbortSignal },
  timeoutMs: number,
): Promise<SearchHit[]> {
  const url = new URL(engine.url);
  for (const [name, value] of Object.entries(engine.getParameters(query))) url.searchParams.set(name, value);
  const timeout = AbortSignal.timeout(timeoutMs);
  const headers = { accept: 'application/json', 'user-agent': 'ccr', ...engine.headers };
  const { status, text } = await request(url, { dispatcher, headers, signal: AbortSignal.any([signal, timeout]) })
    .then(async ({ statusCode, body }) => ({ status: statusCode, text: await body.text() }))
    .catch((error: NodeJS.ErrnoException) => {
      if (signal.aborted) throw new RouterError('cancelled', 'The client hung up.');
      if (timeout.aborted)
        throw createSearchError(engine, `did not answer in ${timeoutMs} ms. Raise timeoutMs`, 'timeout');
      throw createSearchError(
        engine,
        `could not be read (${error.code ?? error.name}). Check its URL, and that it runs`,
      );
    });
  if (status >= 300 && status < 400) {
    throw createSearchError(engine, 'redirects, which is not followed. Give its final URL', 'notSetUp');
  }
  if (status !== 200) {
    const advice = engine.advice[status] ?? (status >= 500 ? 'Try again later' : 'Check its URL');
    const kind = status === 429 ? 'rateLimit' : status >= 500 ? 'provider' : 'notSetUp';
    throw createSearchError(engine, `answered HTTP ${status}. ${advice}`, kind);
  }
  const hits = engine.parseHits(parseJson(text));
  if (!hits) throw createSearchError(engine, 'did not answer with search results. Check its URL', 'notSetUp');
  return hits;
}

function formatHits(hits: SearchHit[]): string {
  const entries = hits.map(({ title, url, snippet }, index) => `${index + 1}. ${title}\n${url}\n${snippet}`.trim());
  return entries.join('\n\n') || 'The search found nothing.';
}
