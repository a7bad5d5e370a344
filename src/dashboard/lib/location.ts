// The current view and its filters are kept in the URL's fragment, so that reloads, links and the Back button work.
import { useLayoutEffect } from 'preact/hooks';
import { useEvent } from './use-event.js';

export type QueryParams = Record<string, string | number | undefined>;
/** The parameters in the page's address. */
export type PageParams = Record<string, string>;

export interface PageLocation {
  view: string;
  params: PageParams;
}

/** How far down each address was left. The browser's own restoration comes before the view has been rendered. */
const scrollPositions = new Map<string, number>();

export function withParams(path: string, params: QueryParams): string {
  const given = Object.entries(params).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
  return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path;
}

export function toHref(view: string, params: QueryParams = {}): string {
  return withParams(`#/${view}`, params);
}

/** With `replace`, Back skips the address that is left, which suits a search box. */
export function navigate(view: string, params: QueryParams, { replace = false } = {}): void {
  const href = toHref(view, params);
  if (replace) scrollPositions.set(href, scrollY);
  location[replace ? 'replace' : 'assign'](href);
}

/** Call it before the first render, so that a position is saved before the next view replaces the page. */
export function saveScrollPositions(): void {
  history.scrollRestoration = 'manual';
  addEventListener('hashchange', ({ oldURL }) => scrollPositions.set(new URL(oldURL).hash, scrollY));
}

export function usePageLocation(): PageLocation {
  useEvent(window, 'hashchange');
  const { hash } = location;
  useLayoutEffect(() => {
    scrollTo(0, scrollPositions.get(hash) ?? 0);
  }, [hash]);
  const [, view = '', query] = /^#\/(\w+)\??(.*)/.exec(hash) ?? [];
  return { view, params: Object.fromEntries(new URLSearchParams(query)) };
}
