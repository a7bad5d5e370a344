import type { VNode } from 'preact';
import { formatTime } from '../lib/format.js';
import type { LoadState } from '../lib/load.js';
import { ErrorMessage } from './error-message.js';

/** Says why a view's data is missing or out of date. */
export function LoadProblem({ state: { error, loadedAt } }: { state: LoadState<unknown> }): VNode {
  const age = loadedAt ? `What you see is from ${formatTime(loadedAt)}. ` : '';
  return <ErrorMessage message={error && `${error}\n${age}This page keeps trying.`} />;
}
