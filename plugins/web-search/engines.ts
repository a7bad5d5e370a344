// How each search engine is asked, and how its answer is read.
import { RouterError } from 'ccr-router/plugin-api';
import { z } from 'zod';

const MAX_SNIPPET_LENGTH = 600;
const ENTITIES: Record<string, string> = { '&amp;': '&', '&lt;': '<', '&gt;': '>', '&quot;': '"', '&#x27;': "'" };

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

export interface Hit {
  url: string;
  title: string;
  snippet: string;
}

export interface Engine {
  name: string;
  url: URL;
  headers: Record<string, string>;
  parameters(query: string): Record<string, string>;
  /** Undefined when the body is not this engine's. */
  hits(body: unknown): Hit[] | undefined;
  /** The next step, by HTTP status. */
  advice: Record<number, string>;
}

export function searxng(baseUrl: string): Engine {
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

export function brave(baseUrl: string, key: string): Engine {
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

/** The engine's own words are left out, since they may repeat the key or the query. */
export function failure({ name, url }: Engine, problem: string, kind: RouterError['kind'] = 'provider'): RouterError {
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
