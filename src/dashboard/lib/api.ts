import { dropKey, getKey } from './key.js';

/** An error that the router answered with. */
export class ApiError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function getErrorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export interface ApiOptions {
  method?: 'GET' | 'PUT' | 'POST';
  body?: unknown;
  signal?: AbortSignal;
}

/** Calls the router's `/api`, and returns the response if it is a success. A key that the router refuses is dropped. */
export async function callApi(path: string, { method = 'GET', body, signal }: ApiOptions = {}): Promise<Response> {
  const key = getKey();
  const response = await fetch(`../api/${path}`, {
    method,
    headers: { 'x-ccr-key': key, ...(body ? { 'content-type': 'application/json' } : {}) },
    body: JSON.stringify(body),
    signal,
  }).catch(() => {
    throw new Error('The router does not answer. If it has stopped, run "ccr ui" again.');
  });
  if (response.ok) return response;

  const failure: { error?: { message?: string } } | null = await response.json().catch(() => null);
  const message = failure?.error?.message ?? `The router answered with status ${response.status}.`;
  const isRefused = response.status === 401 || (response.status === 403 && method === 'GET');
  if (isRefused && key === getKey()) dropKey('The router did not accept that key.');
  throw new ApiError(response.status, message);
}

export async function fetchApi<Answer>(path: string, options?: ApiOptions): Promise<Answer> {
  return (await callApi(path, options)).json();
}
