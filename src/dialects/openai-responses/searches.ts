import { isObject, parseJson } from '../../base/json.js';
import type { SearchSource } from '../../messages/search.js';
import type { ReplyBuilder } from '../reply-builder.js';
import type { Link, OutputItem } from './wire.js';

/**
 * Collects a reply's web searches. They are reported only at its end, because the titles of the sources come later, in
 * the answer's citations.
 */
export class Searches {
  readonly #made: { query: string | undefined; urls: string[] }[] = [];
  /** The titles of the pages that were opened or cited, by URL. */
  readonly #used = new Map<string, SearchSource['title']>();

  add({ action, status, arguments: written }: OutputItem): void {
    if (status === 'failed') return;
    if (action?.type && action.type !== 'search') {
      if (action.url && !this.#used.has(action.url)) this.#used.set(action.url, undefined);
      return;
    }
    // Some providers put the query in `arguments`, as for a function call.
    const input = parseJson(written ?? '');
    const stated = isObject(input) && typeof input.query === 'string' ? input.query : undefined;
    this.#made.push({
      query: action?.query ?? action?.queries?.join('; ') ?? stated,
      urls: (action?.sources ?? []).flatMap(({ url }) => url ?? []),
    });
  }

  cite({ type, url, title }: Link): void {
    if (type === 'url_citation' && url) this.#used.set(url, title);
  }

  /** Adds the searches to the reply. A page that was used but that no search listed is added to the last search. */
  report(reply: ReplyBuilder): void {
    const listed = new Set(this.#made.flatMap(({ urls }) => urls));
    const unlisted = [...this.#used.keys()].filter((url) => !listed.has(url));
    if (this.#made.length === 0 && unlisted.length > 0) this.#made.push({ query: undefined, urls: [] });
    for (const url of unlisted) this.#made.at(-1)?.urls.push(url);
    for (const { query, urls } of this.#made) {
      const sources = urls.map((url) => ({ url, title: this.#used.get(url) }));
      reply.searched(query, sources);
    }
  }
}
