// The `attempt_totals` table sums the attempts inside the requests' JSON, by the target that was tried. It serves
// reports and searches as `totals` does. It is brought up to date from `requests`, and not as a row is added, so that it
// also covers what the first release wrote.
import type { Connection } from '../database.js';
import { divideOrNull } from './report.js';
import { DIMENSIONS, splitPeriod, toSqlCondition } from './schema.js';
import type { AttemptReport, HistoryFilter, RequestQuery, TargetAttempts } from './types.js';

/** Other processes cannot write while this one sums, so a long history is summed over many writes. */
const MAX_SUMMED_REQUESTS = 5000;

const IS_COUNTED = "attempt.value ->> 'probe' ISNULL AND attempt.value ->> '$.failure.kind' IS NOT 'cancelled'";
const IS_FAILURE = `attempt.value ->> '$.failure.kind' NOTNULL AND ${IS_COUNTED}`;
const IS_ANSWER = "attempt.value ->> 'failure' ISNULL AND NOT attempt.value ->> 'side' AND NOT failed";
const IS_FALLBACK = "ifnull(requests.json ->> 'fallback', 0)";
/** The first release recorded a repair only as a note. */
const IS_REPAIRED = `ifnull(requests.json ->> 'repaired', requests.json ->> 'notes' LIKE '%"tool-repair: %')`;
/** A wait in the router's own queue says nothing about a model's speed. */
const QUEUED_MS = "ifnull(attempt.value ->> 'queuedMs', 0)";
const ATTEMPTS = "json_each(requests.json, '$.attempts') AS attempt";
const TARGET = "attempt.value ->> 'target'";

/** Maps each summed column to the SQL for what one attempt adds to it. */
const MEASURES = {
  attempts: IS_COUNTED,
  failures: IS_FAILURE,
  // A request is counted once, at its first attempt.
  fallbacks: `attempt.key = 0 AND ${IS_FALLBACK}`,
  answers: IS_ANSWER,
  repaired: `${IS_ANSWER} AND ${IS_REPAIRED}`,
  answerTokens: `iif(${IS_ANSWER}, attempt.value ->> '$.tokens.output', 0)`,
  answerMs: `iif(${IS_ANSWER}, (attempt.value ->> 'durationMs') - ${QUEUED_MS}, 0)`,
  timed: `${IS_ANSWER} AND firstTokenMs >= attempt.value ->> 'startMs'`,
  waitMs: `iif(${IS_ANSWER}, max(firstTokenMs - (attempt.value ->> 'startMs') - ${QUEUED_MS}, 0), 0)`,
};
type Sums = Record<keyof typeof MEASURES, number> & { target: string };
const MEASURE_NAMES = Object.keys(MEASURES);
const KEY = `slot, ${DIMENSIONS}, failed, fallback, target`;
const SELECT_SUMS = `
  SELECT slot, ${DIMENSIONS}, failed, ${IS_FALLBACK} AS fallback, ${TARGET} AS target,
    ${Object.entries(MEASURES).map(([name, sql]) => `total(${sql}) AS ${name}`)}
  FROM requests, ${ATTEMPTS}`;

/** `attempt_progress` holds the `seq` of the last request that has been summed. */
export const CREATE_ATTEMPT_TABLES = `
  CREATE TABLE attempt_totals (
    slot INTEGER, ${DIMENSIONS.map((name) => `${name} TEXT`)}, failed INTEGER, fallback INTEGER, target TEXT,
    ${MEASURE_NAMES.map((name) => `${name} INTEGER`)}, PRIMARY KEY (${KEY})
  ) WITHOUT ROWID;
  CREATE TABLE attempt_progress AS SELECT ifnull(min(seq), 1) - 1 AS seq FROM requests;`;

export function hasUnsummedRequests(connection: Connection): boolean {
  return Boolean(connection.prepare('SELECT 1 FROM requests WHERE seq > (SELECT seq FROM attempt_progress)').get());
}

/** Sums the attempts of the next requests, and drops the sums of time slots that have been pruned. */
export function sumNextAttempts(connection: Connection): void {
  const { first, last } = connection
    .prepare(
      `SELECT min(seq) AS first, max(seq) AS last FROM (
        SELECT seq FROM requests WHERE seq > (SELECT seq FROM attempt_progress) ORDER BY seq LIMIT ${MAX_SUMMED_REQUESTS})`,
    )
    .get();
  connection.exec('DELETE FROM attempt_totals WHERE slot < (SELECT min(slot) FROM requests)');
  if (last === null) return;
  connection
    .prepare(
      `INSERT INTO attempt_totals ${SELECT_SUMS} WHERE seq BETWEEN ? AND ? GROUP BY ${KEY}
       ON CONFLICT DO UPDATE SET ${MEASURE_NAMES.map((name) => `${name} = ${name} + excluded.${name}`)}`,
    )
    .run(first, last);
  connection.prepare('UPDATE attempt_progress SET seq = ?').run(last);
}

export function readAttempts(connection: Connection, filter: HistoryFilter): AttemptReport {
  const { sql, values } = toSqlCondition(filter);
  // Pruning subtracts nothing from these sums. The period therefore starts at the oldest request, whose time slot is
  // then read from the requests that are left.
  const oldest = connection.prepare('SELECT time FROM requests ORDER BY slot, time LIMIT 1').get()?.time;
  if (oldest === undefined) return { targets: [], fallbacks: 0 };
  const [since, until] = [Math.max(filter.since ?? 0, oldest), filter.until ?? Number.MAX_SAFE_INTEGER];
  const { firstSlot, endSlot, partialSlots } = splitPeriod(since, until);
  const sumByTarget = (rows: string, condition = 'true'): string =>
    `SELECT target, ${MEASURE_NAMES.map((name) => `total(${name}) AS ${name}`)} FROM ${rows} WHERE ${condition} GROUP BY target`;
  const whole = sumByTarget('attempt_totals', `slot >= ? AND slot < ? AND ${sql}`);
  const partial = sumByTarget(
    `(${SELECT_SUMS} WHERE slot IN (${partialSlots}) AND time >= ? AND time < ? GROUP BY ${KEY})`,
    sql,
  );
  const sums: Sums[] = connection
    .prepare(`${sumByTarget(`(${whole} UNION ALL ${partial})`)} ORDER BY attempts DESC, target`)
    .all(firstSlot, endSlot, ...values, since, until, ...values);
  return {
    targets: sums.filter(({ attempts }) => attempts > 0).map(toTargetAttempts),
    fallbacks: sums.reduce((count, { fallbacks }) => count + fallbacks, 0),
  };
}

function toTargetAttempts(sums: Sums): TargetAttempts {
  const { target, attempts, failures, answers, repaired } = sums;
  const tokensPerSecond = divideOrNull(sums.answerTokens * 1000, sums.answerMs);
  return {
    target,
    attempts,
    failures,
    answers,
    repaired,
    tokensPerSecond,
    meanFirstTokenMs: divideOrNull(sums.waitMs, sums.timed),
  };
}

export interface AttemptCondition {
  /** The condition on `attempt_totals`, which finds the time slots that have a match. */
  onSums: string;
  onRequests: string;
  /** The values to bind, which are the same for both. */
  values: string[];
}

export function asksAboutAttempts({ attempted, fallbacksOnly, failedAttemptsOnly }: RequestQuery): boolean {
  return attempted !== undefined || Boolean(fallbacksOnly || failedAttemptsOnly);
}

export function toAttemptCondition(query: RequestQuery): AttemptCondition | undefined {
  const { attempted, fallbacksOnly, failedAttemptsOnly } = query;
  if (!asksAboutAttempts(query)) return undefined;
  const values = attempted === undefined ? [] : [attempted];
  const join = (target: string, isFallback: string, isFailure: string): string =>
    [values.length > 0 && `${target} = ?`, fallbacksOnly && isFallback, failedAttemptsOnly && isFailure]
      .filter(Boolean)
      .join(' AND ');
  return {
    onSums: join('target', 'fallback', 'failures'),
    onRequests: `EXISTS (SELECT 1 FROM ${ATTEMPTS} WHERE ${join(TARGET, IS_FALLBACK, IS_FAILURE)})`,
    values,
  };
}
