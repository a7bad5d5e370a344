// Web search as Anthropic's API presents it, whoever really does the searching.
import { newId } from './events.js';
import { type Block, blocksOf, type MessagesRequest } from './request.js';
import { isSearchTool } from './tools.js';

const CLAUDE_CODE_PREAMBLE = 'Perform a web search for the query: ';

export interface Search {
  /** The user's last words, which for Claude Code are the query itself. */
  query: string;
  allowedDomains: string[];
  blockedDomains: string[];
}

export interface SearchSource {
  url: string;
  title?: string | null;
  /** Where `url` is only a redirect, the site that it leads to. */
  domain?: string | null;
}

/** The search that a request's web search tool asks for, if it has one. */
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

/** Whether a source passes the search's domain filters. A domain covers its subdomains, and may name a path. */
export function isAllowedSource({ allowedDomains, blockedDomains }: Search, { url, domain }: SearchSource): boolean {
  const address = domain ? `https://${domain}` : url;
  if (!URL.canParse(address)) return false;
  const { hostname, pathname } = new URL(address);
  const matchesFilter = (filter: string): boolean => {
    const [host = '', ...path] = filter.replace(/^\w+:\/\/|^\*?\./g, '').split('/');
    return (
      `.${hostname.replace(/\.$/, '')}`.endsWith(`.${host.toLowerCase()}`) && pathname.startsWith(`/${path.join('/')}`)
    );
  };
  return (allowedDomains.length === 0 || allowedDomains.some(matchesFilter)) && !blockedDomains.some(matchesFilter);
}

/** The pair of blocks that reports one search. Each source is listed once, and only if the filters allow it. */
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
