import { isObject, parseJson } from '../../base/json.js';
import type { SearchSource } from '../../messages/search.js';
import type { ReplyBuilder } from '../reply-builder.js';
import type { OutputItem, SourceLink } from './wire.js';

/**
 * Collects a reply's web searches. They are reported only at its end, because the titles of the sources come later, in
 * the answer's citations.
 */
export class SearchCollector {
  readonly #searches: { query: string | undefined; urls: string[] }[] = [];
  /** The titles of the pages that were opened or cited, by URL. */
  readonly #usedPages = new Map<string, SearchSource['title']>();

  add({ action, status, arguments: argumentText }: OutputItem): void {
    if (status === 'failed') return;
    if (action?.type && action.type !== 'search') {
      if (action.url && !this.#usedPages.has(action.url)) this.#usedPages.set(action.url, undefined);
      return;
    }
    // Some providers put the query in `arguments`, as for a function call.
    const input = parseJson(argumentText ?? '');
    const argumentQuery = isObject(input) && typeof input.query === 'string' ? input.query : undefined;
    this.#searches.push({
      query: action?.query ?? action?.queries?.join('; ') ?? argumentQuery,
      urls: (action?.sources ?? []).flatMap(({ url }) => url ?? []),
    });
  }

  addCitation({ type, url, title }: SourceLink): void {
    if (type === 'url_citation' && url) this.#usedPages.set(url, title);
  }

  /** Adds the searches to the reply. A page that was used but that no search listed is added to the last search. */
  report(reply: ReplyBuilder): void {
    const listed = new Set(this.#searches.flatMap(({ urls }) => urls));
    const unlisted = [...this.#usedPages.keys()].filter((url) => !listed.has(url));
    if (this.#searches.length === 0 && unlisted.length > 0) this.#searches.push({ query: undefined, urls: [] });
    for (const url of unlisted) this.#searches.at(-1)?.urls.push(url);
    for (const { query, urls } of this.#searches) {
      const sources = urls.map((url) => ({ url, title: this.#usedPages.get(url) }));
      reply.addSearch(query, sources);
    }
  }
}
