import { useEffect, useState } from 'preact/hooks';
import { currentKey, dropKey } from './key.js';

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Asks `/api`. With a body it is a PUT. */
export async function api<Answer>(path: string, body?: unknown): Promise<Answer> {
  const key = currentKey();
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
  if (isRefused && key === currentKey()) dropKey(message);
  throw new Error(message);
}

export interface Loaded<Data> {
  data?: Data;
  error?: string;
}

/**
 * Loads whenever `subject` changes, and again `everyMs` after each answer while the tab is in view. The last data stays
 * until there is newer, so that the page neither flickers nor empties when the router restarts.
 */
export function useLoad<Data>(subject: string, load: () => Promise<Data>, everyMs?: number): Loaded<Data> {
  const [loaded, setLoaded] = useState<Loaded<Data>>({});
  useEffect(() => {
    let isCurrent = true;
    let timer: number | undefined;
    const refresh = async (): Promise<void> => {
      const isUnseen = document.hidden && timer !== undefined;
      const next = isUnseen ? {} : await settle(load());
      if (!isCurrent) return;
      setLoaded((before) => ({ ...before, ...next }));
      if (everyMs) timer = window.setTimeout(refresh, everyMs);
    };
    void refresh();
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [subject, everyMs]);
  return loaded;
}

export function useApi<Answer>(path: string, everyMs?: number): Loaded<Answer> {
  return useLoad(path, () => api<Answer>(path), everyMs);
}

function settle<Data>(loading: Promise<Data>): Promise<Loaded<Data>> {
  return loading.then(
    (data) => ({ data, error: undefined }),
    (error) => ({ error: messageOf(error) }),
  );
}
