// Hooks that load a view's data and keep it up to date.
import { useEffect, useState } from 'preact/hooks';
import { fetchApi, getErrorMessage } from './api.js';
import { useEvent } from './use-event.js';

const RETRY_MS = 2000;
/** The page says that the router is slow after this time, and goes on waiting. */
const SLOW_MS = 4000;
const SLOW_MESSAGE = 'The router is not answering. It may be busy or hung.';
/** A load is given up after this time and tried again, in case only its connection is dead. */
const TIMEOUT_MS = 20_000;
const MAX_REMEMBERED_LOADS = 20;

interface Loaded<Data> {
  data: Data;
  /** In milliseconds since the epoch. */
  loadedAt: number;
}

export interface LoadState<Data> extends Partial<Loaded<Data>> {
  /** Why the latest load failed, or has not ended. */
  error?: string;
  reload(): void;
}

/** The latest data of the latest keys, so that Back shows a list at once and can scroll to its place. */
const remembered = new Map<string, Loaded<unknown>>();

/**
 * Calls `load`, again after each failure, and again `intervalMs` after each result while the tab is visible. `key` must
 * name what is loaded, because the data that is returned is always that of the current key.
 */
export function useLoad<Data>(
  key: string,
  load: (signal: AbortSignal) => Promise<Data>,
  intervalMs?: number,
): LoadState<Data> {
  const [state, setState] = useState<Partial<Loaded<Data>> & { key: string; error?: string }>();
  const [reloads, setReloads] = useState(0);
  const visibilityChanges = useEvent(document, 'visibilitychange');
  const earlier = remembered.get(key) as Loaded<Data> | undefined;

  useEffect(() => {
    const cancelled = new AbortController();
    let timer: number | undefined;
    const showError = (error: string): void =>
      setState((before) => ({ ...(before?.key === key ? before : earlier), key, error }));
    const refresh = async (): Promise<void> => {
      const timeout = AbortSignal.timeout(TIMEOUT_MS);
      timer = window.setTimeout(showError, SLOW_MS, SLOW_MESSAGE);
      const result = await load(AbortSignal.any([cancelled.signal, timeout])).then(
        (data) => ({ data, loadedAt: Date.now() }),
        (error) => (timeout.aborted ? SLOW_MESSAGE : getErrorMessage(error)),
      );
      if (cancelled.signal.aborted) return;
      clearTimeout(timer);
      if (typeof result === 'string') showError(result);
      else setState({ key, ...remember(key, result) });
      const waitMs = typeof result === 'string' ? RETRY_MS : !document.hidden && intervalMs;
      if (waitMs) timer = window.setTimeout(refresh, waitMs);
    };
    void refresh();
    return () => {
      cancelled.abort();
      clearTimeout(timer);
    };
  }, [key, intervalMs, reloads, intervalMs && visibilityChanges]);

  return { ...(state?.key === key ? state : earlier), reload: () => setReloads((before) => before + 1) };
}

export function useApi<Answer>(path: string, intervalMs?: number): LoadState<Answer> {
  return useLoad(path, (signal) => fetchApi<Answer>(path, { signal }), intervalMs);
}

function remember<Data>(key: string, loaded: Loaded<Data>): Loaded<Data> {
  remembered.delete(key);
  remembered.set(key, loaded);
  for (const oldKey of [...remembered.keys()].slice(0, -MAX_REMEMBERED_LOADS)) remembered.delete(oldKey);
  return loaded;
}
