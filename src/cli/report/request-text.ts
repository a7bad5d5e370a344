import { countPromptTokens } from '../../messages/events.js';
import type { AttemptRow, RequestRow, StoredFailure, TokenCounts } from '../../store/history/types.js';
import {
  formatColumns,
  formatCompact,
  formatCount,
  formatDollars,
  formatDuration,
  toPrintable,
} from '../common/format.js';

/**
 * Formats a request as one line. The widths are fixed, so that lines still align when `--follow` prints them one by
 * one.
 */
export function formatRequestLine(row: RequestRow): string {
  const cells = [
    formatLocalTime(row.time),
    row.id,
    String(row.status),
    (row.route ?? '-').padEnd(11),
    `${formatCompact(countPromptTokens(row.tokens)).padStart(5)} in`,
    `${formatCompact(row.tokens.output).padStart(5)} out`,
    formatDollars(row.costUsd).padStart(8),
    formatDuration(row.durationMs).padStart(7),
    row.target ?? '-',
    row.fallback && '(fallback)',
    row.agent && `for ${row.agent}`,
    row.failure && formatFailure(row.failure),
  ];
  return toPrintable(cells.filter(Boolean).join('  '));
}

/** Formats everything that the history holds about one request. */
export function formatRequestTrace(row: RequestRow): string {
  const window = row.contextWindow && `${formatCompact(row.contextWindow)} window`;
  const firstToken = row.firstTokenMs === null ? '' : `, first token after ${formatDuration(row.firstTokenMs)}`;
  const fields: Record<string, (string | null)[]> = {
    request: [row.id],
    time: [formatLocalTime(row.time)],
    agent: [row.agent],
    session: [row.session],
    subagent: [[row.subagentType, row.subagentId].filter(Boolean).join(', ')],
    project: [row.project],
    client: [row.client],
    kind: [row.kind],
    asked: [row.requested],
    route: [row.route],
    because: row.reasons,
    target: [[row.target, window, row.fallback && 'a fallback'].filter(Boolean).join(', ')],
    attempts: row.attempts.map(formatAttempt),
    notes: row.notes,
    status: [[row.status, row.failure && formatFailure(row.failure)].filter(Boolean).join(' ')],
    tokens: [formatTokens(row.tokens) + (row.estimated ? ' (estimated)' : '')],
    cost: [formatDollars(row.costUsd)],
    took: [formatDuration(row.durationMs) + firstToken],
  };
  return formatColumns(
    Object.entries(fields).flatMap(([label, values]) =>
      values.flatMap((value, index) => (value ? [[index === 0 ? label : '', value]] : [])),
    ),
  );
}

function formatAttempt(
  { target, side, probe, startMs, durationMs, failure, tokens, costUsd }: AttemptRow,
  index: number,
): string {
  const used =
    countPromptTokens(tokens) + tokens.output > 0 ? ` (${formatTokens(tokens)}; cost ${formatDollars(costUsd)})` : '';
  const name = side ? `${target} (${probe ? 'probe' : "a plugin's side request"})` : target;
  return `${index + 1}. ${name} at ${formatDuration(startMs)}, for ${formatDuration(durationMs)}: ${failure ? formatFailure(failure) : 'ok'}${used}`;
}

function formatTokens({ input, cacheRead, cacheWrite, output }: TokenCounts): string {
  const counts = { input, 'cache read': cacheRead, 'cache write': cacheWrite, output };
  const parts = Object.entries(counts).filter(([, count]) => count > 0);
  return parts.map(([kind, count]) => `${formatCount(count)} ${kind}`).join(', ') || 'none';
}

function formatFailure({ kind, message }: StoredFailure): string {
  return `${kind}: ${message}`;
}

function formatLocalTime(time: number): string {
  const offsetMs = new Date(time).getTimezoneOffset() * 60_000;
  return new Date(time - offsetMs).toISOString().slice(0, 19).replace('T', ' ');
}
