// Web search in the form that Anthropic's API gives it, whichever provider or plugin does the searching.
import { newId } from './events.js';
import { type Block, blocksOf, type MessagesRequest } from './request.js';
import { isSearchTool } from './tools.js';

const CLAUDE_CODE_PREAMBLE = 'Perform a web search for the query: ';

/** The web search that a request asks for. */
export interface Search {
  /** The last text of the last user message. For Claude Code, that is the query itself. */
  query: string;
  /** The only domains that results may come from. An empty list allows all. */
  allowedDomains: string[];
  /** Domains that results must not come from. */
  blockedDomains: string[];
}

/** A page that a search found. */
export interface SearchSource {
  /** The address of the page. */
  url: string;
  /** The title of the page. Without one, the URL is shown. */
  title?: string | null;
  /** The site that `url` leads to, if `url` is only a redirect. The domain filters then apply to this site. */
  domain?: string | null;
}

/**
 * Returns the search that a request asks for, or `undefined` if the request has no web search tool.
 *
 * @example
 * ```ts
 * const search = searchOf(ctx.request);
 * if (search?.query === '') throw new RouterError('invalid', 'The search has no query.');
 * ```
 */
export function searchOf({ tools = [], messages }: MessagesRequest): Search | undefined {
  const tool = tools.find(isSearchTool);
  if (!tool) return undefined;
  const lastText = blocksOf(messages.findLast(({ role }) => role === 'user')?.content).findLast(
    (block) => block.type === 'text',
  );
  const readDomains = (list: unknown): string[] =>
    Array.isArray(list) ? list.filter((domain) => typeof domain === 'string') : [];
  return {
    query: (lastText?.text ?? '').replace(CLAUDE_CODE_PREAMBLE, '').trim(),
    allowedDomains: readDomains(tool.allowed_domains),
    blockedDomains: readDomains(tool.blocked_domains),
  };
}

/**
 * Whether a source passes the search's domain filters. A filter covers its subdomains, and may include a path.
 *
 * @example
 * ```ts
 * const search: Search = { query: 'streams', allowedDomains: ['nodejs.org'], blockedDomains: [] };
 * isAllowedSource(search, { url: 'https://nodejs.org/api/stream.html' }); // true
 * isAllowedSource(search, { url: 'https://example.com/streams' }); // false
 * ```
 */
export function isAllowedSource({ allowedDomains, blockedDomains }: Search, { url, domain }: SearchSource): boolean {
  const address = domain ? `https://${domain}` : url;
  if (!URL.canParse(address)) return false;
  const { hostname, pathname } = new URL(address);
  const matchesFilter = (filter: string): boolean => {
    // A filter may start with a scheme, `*.` or a dot, none of which is part of the host.
    const [host = '', ...path] = filter.replace(/^\w+:\/\/|^\*?\./g, '').split('/');
    return (
      `.${hostname.replace(/\.$/, '')}`.endsWith(`.${host.toLowerCase()}`) && pathname.startsWith(`/${path.join('/')}`)
    );
  };
  return (allowedDomains.length === 0 || allowedDomains.some(matchesFilter)) && !blockedDomains.some(matchesFilter);
}

/**
 * Returns the two blocks that report a search to the client: the tool call and its results. Each source is listed once,
 * and only if the filters of `search` allow it.
 *
 * @example
 * ```ts
 * const sources = [{ url: 'https://nodejs.org/api/stream.html', title: 'Stream' }];
 * const blocks = searchBlocks(searchOf(ctx.request), 'node streams', sources);
 * const events = blocks.map((block): ReplyEvent => ({ type: 'block', block }));
 * ```
 */
export function searchBlocks(search: Search | undefined, query: string, sources: SearchSource[]): Block[] {
  const id = newId('srvtoolu');
  const allowed = sources.filter((source) => !search || isAllowedSource(search, source));
  const content = [...new Map(allowed.map((source) => [source.url, source])).values()].map(({ url, title }) => ({
    type: 'web_search_result',
    url,
    title: title || url,
    encrypted_content: '',
    page_age: null,
  }));
  return [
    { type: 'server_tool_use', id, name: 'web_search', input: { query } },
    { type: 'web_search_tool_result', tool_use_id: id, content },
  ];
}
