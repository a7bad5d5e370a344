// The requests in flight that `ccr logs --follow` shows under the finished ones.

import type { RequestInFlight } from '../../messages/activity.js';
import type { RequestQuery } from '../../store/history/types.js';
import { readRequestsInFlight } from '../../store/status/launches.js';
import { describeProgress, formatSeconds } from '../../store/status/waits.js';
import { formatColumns, pluralize } from '../common/format.js';

/** Returns at most `maxLines` lines, oldest request first. The first line counts the requests, shown or not. */
export function formatRequestsInFlight(home: string, query: RequestQuery, maxLines: number): string[] {
  const { requests, unlisted } = readRequestsInFlight(home);
  const matches = requests.filter((request) => isMatch(request, query));
  if (matches.length === 0 && (unlisted === 0 || query.errorsOnly)) return [];
  const shown = matches.slice(0, maxLines - 1);
  const heading = [
    `In flight: ${pluralize(matches.length, 'request')}`,
    shown.length < matches.length && `${shown.length} shown`,
    // No filter can be applied to these, so they are counted apart.
    unlisted > 0 && `and ${unlisted} that a busy router does not list`,
  ];
  const now = Date.now();
  const rows = shown.map((request) => [
    formatSeconds(Math.max(0, Math.floor((now - request.time) / 1000))).padStart(7),
    // A narrow terminal cuts the line, so the wait comes early.
    describeProgress(request, now).text,
    request.route ?? '-',
    request.target ?? '-',
    request.agent ? `for ${request.agent}` : '',
    request.id,
  ]);
  const lines = rows.length > 0 ? formatColumns(rows, (column) => column === 0).split('\n') : [];
  return [heading.filter(Boolean).join(', '), ...lines];
}

function isMatch(request: RequestInFlight, query: RequestQuery): boolean {
  const { since = 0, until = Infinity, model, errorsOnly, fallbacksOnly } = query;
  if (fallbacksOnly && !request.fallback) return false;
  // A request that is still running has not failed.
  if (errorsOnly || request.time < since || request.time >= until) return false;
  if (model !== undefined && request.target !== model) return false;
  return (['route', 'project', 'session', 'client', 'agent'] as const).every(
    (field) => query[field] === undefined || query[field] === request[field],
  );
}
