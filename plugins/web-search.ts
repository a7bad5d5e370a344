import tls from 'node:tls';
import {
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
} from 'ccr-router';
import { Agent, type Dispatcher, EnvHttpProxyAgent, ProxyAgent, request } from 'undici';
import { z } from 'zod';

const MAX_REPLY_BYTES = 8 * 2 ** 20;
const MAX_SNIPPET_LENGTH = 600;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;
const ENTITIES: Record<string, string> = { '&amp;': '&', '&lt;': '<', '&gt;': '>', '&quot;': '"', '&#x27;': "'" };

const httpUrl = z.url({ protocol: /^https?$/, error: 'must be a URL that starts with http:// or https://' });
const options = z.strictObject({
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

const results = z.array(
  z.object({
    url: z.string().nullish(),
    title: z.string().nullish(),
    content: z.string().nullish(),
    description: z.string().nullish(),
  }),
);
const searxngReply = z.object({ results, unresponsive_engines: z.array(z.unknown()).default([]) });
// With nothing found, `web` is left out.
const braveReply = z.object({ type: z.literal('search'), web: z.object({ results }).nullish() });

interface Hit {
  url: string;
  title: string;
  snippet: string;
}

interface Engine {
  name: string;
  url: URL;
  headers: Record<string, string>;
  parameters(query: string): Record<string, string>;
  /** Undefined when the body is not this engine's. */
  hits(body: unknown): Hit[] | undefined;
  /** The next step, by HTTP status. */
  advice: Record<number, string>;
}

/** Answers a web search request from SearXNG or Brave, for models that cannot search. */
export default (given: unknown, { readFile }: Loader): Plugin => {
  const settings = parseOptions(options, given ?? {});
  const engine = engineFor(settings);
  const dispatcher = dispatcherFor(engine.url, settings.proxy, settings.ca && readFile(settings.ca));
  return {
    name: 'web-search',
    onClose: () => dispatcher.close(),
    async *handle(ctx, next) {
      const search = isSearchRequest(ctx.request) && searchOf(ctx.request);
      // A search is routed only to targets that can make it, or that the user chose for it.
      if (!search || (!settings.always && ctx.resolve().targets.length > 0)) return yield* next();
      if (!search.query) throw new RouterError('invalid', 'web-search: the last user message holds no query.');

      const found = await ask(engine, withSites(search), { dispatcher, signal: ctx.signal }, settings.timeoutMs);
      const allowed = found.filter((hit) => isAllowedSource(search, hit));
      const hits = [...new Map(allowed.map((hit) => [hit.url, hit])).values()].slice(0, settings.maxResults);
      ctx.note(`answered from ${engine.name}, with ${hits.length} of its ${found.length} results`);
      for (const block of searchBlocks(search, search.query, hits)) yield { type: 'block', block };
      yield { type: 'text', text: listOf(hits) };
      yield { type: 'usage', usage: { input: 0, cacheRead: 0, cacheWrite: 0, output: 0 } };
      yield { type: 'stop', reason: 'end_turn' };
    },
  };
};

function dispatcherFor(url: URL, proxy: string | false | undefined, ca: string | undefined): Dispatcher {
  const trust = ca ? { secureContext: tls.createSecureContext({ ca: [...tls.rootCertificates, ca] }) } : {};
  const common = { maxResponseSize: MAX_REPLY_BYTES, connect: trust, proxyTls: trust, requestTls: trust };
  if (proxy) return new ProxyAgent({ ...common, uri: proxy });
  return proxy === false || LOOPBACK.test(url.hostname) ? new Agent(common) : new EnvHttpProxyAgent(common);
}

function engineFor(settings: z.infer<typeof options>): Engine {
  if (settings.searxng && !settings.brave) return searxng(settings.searxng);
  if (settings.brave && !settings.searxng) return brave(settings.braveUrl, settings.brave);
  throw new Error('give it one engine: { searxng: "URL" } or { brave: "KEY" }');
}

function searxng(baseUrl: string): Engine {
  const url = endpoint(baseUrl, '/search');
  const login = url.username && decodeURIComponent(`${url.username}:${url.password}`);
  return {
    name: 'SearXNG',
    url,
    headers: login ? { authorization: `Basic ${Buffer.from(login).toString('base64')}` } : {},
    // Unquoted, a word that starts with one of these would choose an engine, a language or a timeout, or redirect.
    parameters: (query) => ({ q: query.replace(/(?<!\S)[!:<]\S+/g, '"$&"'), format: 'json' }),
    hits(body) {
      const reply = searxngReply.safeParse(body).data;
      if (reply?.results.length === 0 && reply.unresponsive_engines.length > 0) {
        throw failure(this, 'found nothing, and some of its engines did not answer. See its /stats page');
      }
      return reply && hitsOf(reply.results);
    },
    advice: {
      401: 'Put the user and password in its URL',
      403: 'Add json to search.formats in its settings.yml',
      429: 'Turn off server.limiter in its settings.yml',
    },
  };
}

function brave(baseUrl: string, key: string): Engine {
  const decode = (text: string): string => text.replace(/&#?\w+;/g, (entity) => ENTITIES[entity] ?? entity);
  const checkKey = 'Check the "brave" key';
  return {
    name: 'Brave',
    url: endpoint(baseUrl, '/res/v1/web/search'),
    headers: { 'x-subscription-token': key },
    // As many as it gives, since the domain filters may remove some.
    parameters: (q) => ({ q, count: '20', result_filter: 'web', text_decorations: 'false' }),
    hits(body) {
      const reply = braveReply.safeParse(body).data;
      const hits = reply && hitsOf(reply.web?.results ?? []);
      return hits?.map(({ url, title, snippet }) => ({ url, title: decode(title), snippet: decode(snippet) }));
    },
    advice: {
      401: checkKey,
      403: checkKey,
      422: `${checkKey}, or shorten the query`,
      429: "Wait, or raise the plan's limit",
    },
  };
}

function endpoint(baseUrl: string, path: string): URL {
  const url = new URL(baseUrl);
  const base = url.pathname.replace(/\/+$/, '');
  url.pathname = base.endsWith(path) ? base : base + path;
  return url;
}

/** Asks the engine for the allowed sites, or its first page might hold none of them. */
function withSites({ query, allowedDomains }: Search): string {
  const hosts = allowedDomains.flatMap((domain) => /^(?:\w+:\/\/|\*?\.)?([\w.-]+)(?:\/|$)/.exec(domain)?.[1] ?? []);
  return `${query} ${hosts.map((host) => `site:${host}`).join(' OR ')}`.trim();
}

async function ask(
  engine: Engine,
  query: string,
  { dispatcher, signal }: { dispatcher: Dispatcher; signal: AbortSignal },
  timeoutMs: number,
): Promise<Hit[]> {
  const url = new URL(engine.url);
  for (const [name, value] of Object.entries(engine.parameters(query))) url.searchParams.set(name, value);
  const timeout = AbortSignal.timeout(timeoutMs);
  const headers = { accept: 'application/json', 'user-agent': 'ccr', ...engine.headers };
  const { status, text } = await request(url, { dispatcher, headers, signal: AbortSignal.any([signal, timeout]) })
    .then(async ({ statusCode, body }) => ({ status: statusCode, text: await body.text() }))
    .catch((error: NodeJS.ErrnoException) => {
      if (signal.aborted) throw new RouterError('cancelled', 'The client hung up.');
      if (timeout.aborted) throw failure(engine, `did not answer in ${timeoutMs} ms. Raise timeoutMs`, 'timeout');
      throw failure(engine, `could not be read (${error.code ?? error.name}). Check its URL, and that it runs`);
    });
  if (status >= 300 && status < 400) {
    throw failure(engine, 'redirects, which is not followed. Give its final URL', 'notSetUp');
  }
  if (status !== 200) {
    const advice = engine.advice[status] ?? (status >= 500 ? 'Try again later' : 'Check its URL');
    const kind = status === 429 ? 'rateLimit' : status >= 500 ? 'provider' : 'notSetUp';
    throw failure(engine, `answered HTTP ${status}. ${advice}`, kind);
  }
  const hits = engine.hits(parseJson(text));
  if (!hits) throw failure(engine, 'did not answer with search results. Check its URL', 'notSetUp');
  return hits;
}

/** The engine's own words are left out, since they may repeat the key or the query. */
function failure({ name, url }: Engine, problem: string, kind: RouterError['kind'] = 'provider'): RouterError {
  return new RouterError(kind, `web-search: ${name} at ${url.origin} ${problem}.`);
}

function hitsOf(found: z.infer<typeof results>): Hit[] {
  const line = (text: string | null | undefined): string => (text ?? '').replace(/\s+/g, ' ').trim();
  return found.flatMap(({ url, title, content, description }) => {
    if (!url || !/^https?:\/\/\S+$/i.test(url)) return [];
    const snippet = [...line(content ?? description)].slice(0, MAX_SNIPPET_LENGTH).join('');
    return { url, title: line(title) || url, snippet };
  });
}

function listOf(hits: Hit[]): string {
  const entries = hits.map(({ title, url, snippet }, index) => `${index + 1}. ${title}\n${url}\n${snippet}`.trim());
  return entries.join('\n\n') || 'The search found nothing.';
}
