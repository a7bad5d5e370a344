import type { AttemptRow, RequestRow, StoredFailure, Tokens } from '../../store/history/types.js';
import { columns, compact, dollars, duration, printable, promptTokens } from '../common/format.js';

/** The widths are fixed, so that lines still line up when they arrive one at a time. */
export function requestLine(row: RequestRow): string {
  const cells = [
    localTime(row.time),
    row.id,
    String(row.status),
    (row.route ?? '-').padEnd(11),
    `${compact(promptTokens(row.tokens)).padStart(5)} in`,
    `${compact(row.tokens.output).padStart(5)} out`,
    dollars(row.costUsd).padStart(8),
    duration(row.durationMs).padStart(7),
    row.target ?? '-',
    row.fallback && '(fallback)',
    row.failure && failureText(row.failure),
  ];
  return printable(cells.filter(Boolean).join('  '));
}

/** Everything that is known of one request. */
export function requestTrace(row: RequestRow): string {
  const window = row.contextWindow && `${compact(row.contextWindow)} window`;
  const firstToken = row.firstTokenMs === null ? '' : `, first token after ${duration(row.firstTokenMs)}`;
  const fields: Record<string, (string | null)[]> = {
    request: [row.id],
    time: [localTime(row.time)],
    session: [row.session],
    project: [row.project],
    client: [row.client],
    kind: [row.kind],
    asked: [row.requested],
    route: [row.route],
    because: row.reasons,
    target: [[row.target, window, row.fallback && 'a fallback'].filter(Boolean).join(', ')],
    attempts: row.attempts.map(attemptText),
    notes: row.notes,
    status: [[row.status, row.failure && failureText(row.failure)].filter(Boolean).join(' ')],
    tokens: [tokensText(row.tokens) + (row.estimated ? ' (estimated)' : '')],
    cost: [dollars(row.costUsd)],
    took: [duration(row.durationMs) + firstToken],
  };
  return columns(
    Object.entries(fields).flatMap(([label, values]) =>
      values.flatMap((value, index) => (value ? [[index === 0 ? label : '', value]] : [])),
    ),
  );
}

function attemptText(
  { target, side, startMs, durationMs, failure, tokens, costUsd }: AttemptRow,
  index: number,
): string {
  const used = promptTokens(tokens) + tokens.output > 0 ? ` (${tokensText(tokens)}; cost ${dollars(costUsd)})` : '';
  const name = side ? `${target} (a plugin's side request)` : target;
  return `${index + 1}. ${name} at ${duration(startMs)}, for ${duration(durationMs)}: ${failure ? failureText(failure) : 'ok'}${used}`;
}

function tokensText({ input, cacheRead, cacheWrite, output }: Tokens): string {
  const counts = { input, 'cache read': cacheRead, 'cache write': cacheWrite, output };
  const parts = Object.entries(counts).filter(([, count]) => count > 0);
  return parts.map(([kind, count]) => `${count.toLocaleString('en-US')} ${kind}`).join(', ') || 'none';
}

function failureText({ kind, message }: StoredFailure): string {
  return `${kind}: ${message}`;
}

function localTime(time: number): string {
  const offsetMs = new Date(time).getTimezoneOffset() * 60_000;
  return new Date(time - offsetMs).toISOString().slice(0, 19).replace('T', ' ');
}
