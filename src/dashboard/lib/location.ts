// The current view and its filters are kept in the URL's fragment, so that reloads, links and the Back button work.
import { useEvent } from './use-event.js';

export type QueryParams = Record<string, string | number | undefined>;

export interface PageLocation {
  view: 'overview' | 'requests' | 'routing';
  params: Record<string, string>;
}

export function withParams(path: string, params: QueryParams): string {
  const given = Object.entries(params).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
  return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path;
}

export function toHref(view: string, params: QueryParams = {}): string {
  return withParams(`#/${view}`, params);
}

export function navigate(view: PageLocation['view'], params: QueryParams): void {
  location.hash = toHref(view, params);
}

export function usePageLocation(): PageLocation {
  useEvent(window, 'hashchange');
  const [, view, query] = /^#\/(\w+)\??(.*)/.exec(location.hash) ?? [];
  return {
    view: view === 'requests' || view === 'routing' ? view : 'overview',
    params: Object.fromEntries(new URLSearchParams(query)),
  };
}
