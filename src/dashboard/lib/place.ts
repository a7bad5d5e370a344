// The view and its filters live in the fragment, so that a reload, a link and the Back button all keep them.
import { useEvent } from './use-event.js';

export type Params = Record<string, string | number | undefined>;

export interface Place {
  view: 'overview' | 'requests' | 'routing';
  params: Record<string, string>;
}

export function withParams(path: string, params: Params): string {
  const given = Object.entries(params).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
  return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path;
}

export function href(view: string, params: Params = {}): string {
  return withParams(`#/${view}`, params);
}

export function go(view: Place['view'], params: Params): void {
  location.hash = href(view, params);
}

export function usePlace(): Place {
  useEvent(window, 'hashchange');
  const [, view, query] = /^#\/(\w+)\??(.*)/.exec(location.hash) ?? [];
  return {
    view: view === 'requests' || view === 'routing' ? view : 'overview',
    params: Object.fromEntries(new URLSearchParams(query)),
  };
}
