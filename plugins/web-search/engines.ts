// The request and response formats of each search engine.
import { RouterError } from 'ccr-router/plugin-api';
import { z } from 'zod';

const MAX_SNIPPET_LENGTH = 600;
const ENTITIES: Record<string, string> = { '&amp;': '&', '&lt;': '<', '&gt;': '>', '&quot;': '"', '&#x27;': "'" };

const resultsSchema = z.array(
  z.object({
    url: z.string().nullish(),
    title: z.string().nullish(),
    content: z.string().nullish(),
    description: z.string().nullish(),
  }),
);
const searxngReplySchema = z.object({ results: resultsSchema, unresponsive_engines: z.array(z.unknown()).default([]) });
// Brave omits `web` when it finds nothing.
const braveReplySchema = z.object({ type: z.literal('search'), web: z.object({ results: resultsSchema }).nullish() });

export interface SearchHit {
  url: string;
  title: string;
  snippet: string;
}

export interface SearchEngine {
  name: string;
  url: URL;
  headers: Record<string, string>;
  getParameters(query: string): Record<string, string>;
  /** Returns undefined if the body is not in this search engine's format. */
  parseHits(body: unknown): SearchHit[] | undefined;
  /** What to tell the user to do, by HTTP status. */
  advice: Record<number, string>;
}

export function createSearxngEngine(baseUrl: string): SearchEngine {
  const url = toEndpointUrl(baseUrl, '/search');
  const login = url.username && decodeURIComponent(`${url.username}:${url.password}`);
  return {
    name: 'SearXNG',
    url,
    headers: login ? { authorization: `Basic ${Buffer.from(login).toString('base64')}` } : {},
    // SearXNG reads a word that starts with `!`, `:` or `<` as a command to choose an engine, a language or a timeout,
    // or to redirect. Quoting the word makes it plain text.
    getParameters: (query) => ({ q: query.replace(/(?<!\S)[!:<]\S+/g, '"$&"'), format: 'json' }),
    parseHits(body) {
      const reply = searxngReplySchema.safeParse(body).data;
      if (reply?.results.length === 0 && reply.unresponsive_engines.length > 0) {
        throw createSearchError(this, 'found nothing, and some of its engines did not answer. See its /stats page');
      }
      return reply && toHits(reply.results);
    },
    advice: {
      401: 'Put the user and password in its URL',
      403: 'Add json to search.formats in its settings.yml',
      429: 'Turn off server.limiter in its settings.yml',
    },
  };
}

export function createBraveEngine(baseUrl: string, key: string): SearchEngine {
  const decodeEntities = (text: string): string => text.replace(/&#?\w+;/g, (entity) => ENTITIES[entity] ?? entity);
  const checkKey = 'Check the "brave" key';
  return {
    name: 'Brave',
    url: toEndpointUrl(baseUrl, '/res/v1/web/search'),
    headers: { 'x-subscription-token': key },
    // Asks for the most results that Brave allows, because the domain filters may remove some.
    getParameters: (q) => ({ q, count: '20', result_filter: 'web', text_decorations: 'false' }),
    parseHits(body) {
      const reply = braveReplySchema.safeParse(body).data;
      const hits = reply && toHits(reply.web?.results ?? []);
      return hits?.map(({ url, title, snippet }) => ({
        url,
        title: decodeEntities(title),
        snippet: decodeEntities(snippet),
      }));
    },
    advice: {
      401: checkKey,
      403: checkKey,
      422: `${checkKey}, or shorten the query`,
      429: "Wait, or raise the plan's limit",
    },
  };
}

function toEndpointUrl(baseUrl: string, path: string): URL {
  const url = new URL(baseUrl);
  const base = url.pathname.replace(/\/+$/, '');
  url.pathname = base.endsWith(path) ? base : base + path;
  return url;
}

/** The error never quotes the search engine's response, which may repeat the key or the query. */
export function createSearchError(
  { name, url }: SearchEngine,
  problem: string,
  kind: RouterError['kind'] = 'provider',
): RouterError {
  return new RouterError(kind, `web-search: ${name} at ${url.origin} ${problem}.`);
}

function toHits(results: z.infer<typeof resultsSchema>): SearchHit[] {
  const toOneLine = (text: string | null | undefined): string => (text ?? '').replace(/\s+/g, ' ').trim();
  return results.flatMap(({ url, title, content, description }) => {
    if (!url || !/^https?:\/\/\S+$/i.test(url)) return [];
    const snippet = [...toOneLine(content ?? description)].slice(0, MAX_SNIPPET_LENGTH).join('');
    return { url, title: toOneLine(title) || url, snippet };
  });
}
