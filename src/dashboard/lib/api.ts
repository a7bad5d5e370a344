import { useEffect, useState } from 'preact/hooks';
import { dropKey, getKey } from './key.js';

export function getErrorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Calls the router's `/api` with GET, or with PUT if there is a body. A key that the router refuses is dropped. */
export async function fetchApi<Answer>(path: string, body?: unknown): Promise<Answer> {
  const key = getKey();
  const response = await fetch(`../api/${path}`, {
    method: body ? 'PUT' : 'GET',
    headers: { 'x-ccr-key': key, ...(body ? { 'content-type': 'application/json' } : {}) },
    body: JSON.stringify(body),
  }).catch(() => {
    throw new Error('The router does not answer. If it has stopped, run "ccr ui" again.');
  });
  if (response.ok) return response.json();

  const failure: { error?: { message?: string } } | null = await response.json().catch(() => null);
  const message = failure?.error?.message ?? `The router answered with status ${response.status}.`;
  const isRefused = response.status === 401 || (response.status === 403 && !body);
  if (isRefused && key === getKey()) dropKey(message);
  throw new Error(message);
}

export interface LoadState<Data> {
  data?: Data;
  error?: string;
}

/**
 * Calls `load` whenever `reloadKey` changes, and again `intervalMs` after each result while the tab is visible. The
 * last data is kept until newer data arrives, so that the page neither flickers nor empties when the router restarts.
 */
export function useLoad<Data>(reloadKey: string, load: () => Promise<Data>, intervalMs?: number): LoadState<Data> {
  const [loaded, setLoaded] = useState<LoadState<Data>>({});
  useEffect(() => {
    let isCurrent = true;
    let timer: number | undefined;
    const refresh = async (): Promise<void> => {
      const isHidden = document.hidden && timer !== undefined;
      const next = isHidden ? {} : await toLoadState(load());
      if (!isCurrent) return;
      setLoaded((before) => ({ ...before, ...next }));
      if (intervalMs) timer = window.setTimeout(refresh, intervalMs);
    };
    void refresh();
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [reloadKey, intervalMs]);
  return loaded;
}

export function useApi<Answer>(path: string, intervalMs?: number): LoadState<Answer> {
  return useLoad(path, () => fetchApi<Answer>(path), intervalMs);
}

function toLoadState<Data>(loading: Promise<Data>): Promise<LoadState<Data>> {
  return loading.then(
    (data) => ({ data, error: undefined }),
    (error) => ({ error: getErrorMessage(error) }),
  );
}
