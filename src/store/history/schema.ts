// The `requests` table has a row for each request. The `totals` table sums those rows by time slot and by every column
// that can be filtered on. Reports therefore read far fewer rows, and searches can tell which time slots to look in
// without an index for each filter.
import type { HistoryFilter } from './types.js';

/**
 * The length of a time slot. In every time zone, hours and days start on a quarter of an hour. Stored rows depend on
 * this value, so it must not change.
 */
export const TIME_SLOT_MS = 15 * 60_000;

export const MIGRATIONS = [
  `CREATE TABLE requests (
    seq INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL UNIQUE, slot INTEGER NOT NULL, time INTEGER NOT NULL,
    model TEXT NOT NULL, route TEXT NOT NULL, project TEXT NOT NULL, session TEXT NOT NULL, client TEXT NOT NULL,
    failed INTEGER NOT NULL, input INTEGER, cacheRead INTEGER, cacheWrite INTEGER, output INTEGER,
    costUsd REAL, firstTokenMs INTEGER, durationMs INTEGER, json TEXT NOT NULL
  );
  CREATE INDEX requests_by_time ON requests (slot, time);
  CREATE TABLE totals (
    slot INTEGER, model TEXT, route TEXT, project TEXT, session TEXT, client TEXT,
    requests INTEGER, errors INTEGER, input INTEGER, cacheRead INTEGER, cacheWrite INTEGER, output INTEGER,
    priced INTEGER, unpriced INTEGER, costUsd REAL,
    pricedInput INTEGER, pricedCacheRead INTEGER, pricedCacheWrite INTEGER, pricedOutput INTEGER,
    timed INTEGER, firstTokenMs INTEGER, durationMs INTEGER,
    PRIMARY KEY (slot, model, route, project, session, client)
  ) WITHOUT ROWID;`,
];

/** The columns of both tables that can be filtered on. A missing value is stored as '', since a key cannot be null. */
export const DIMENSIONS = ['model', 'route', 'project', 'session', 'client', 'agent'] as const;

/** The primary key of `totals`. `agent` is computed from `storedAgent`, as added-columns.ts explains. */
export const TOTALS_KEY = 'slot, model, route, project, session, client, storedAgent, promptAbove';

export const PROMPT_TOKENS = 'input + cacheRead + cacheWrite';

/**
 * The prompt sizes above which vendors charge more. Their price lists disagree on whether the round number is in the
 * tier, so its neighbours are here too. A request's `promptAbove` is the largest of these that its prompt exceeds, which
 * lets a report price `totals` at a baseline with such tiers. Stored rows depend on this list, so it must not change.
 */
export const TIER_BOUNDS = [32_000, 100_000, 128_000, 200_000, 256_000, 272_000, 512_000, 524_288].flatMap((size) => [
  size - 1,
  size,
  size + 1,
]);
/** The `promptAbove` of a request that the first release recorded. */
export const UNKNOWN_PROMPT_SIZE = -1;

/** Maps each summed column of `totals` to the SQL for what one row of `requests` adds to it. */
export const MEASURES = {
  requests: '1',
  errors: 'failed',
  input: 'input',
  cacheRead: 'cacheRead',
  cacheWrite: 'cacheWrite',
  output: 'output',
  priced: 'costUsd NOTNULL',
  unpriced: 'costUsd ISNULL AND input + cacheRead + cacheWrite + output > 0',
  costUsd: 'costUsd',
  pricedInput: 'input * (costUsd NOTNULL)',
  pricedCacheRead: 'cacheRead * (costUsd NOTNULL)',
  pricedCacheWrite: 'cacheWrite * (costUsd NOTNULL)',
  pricedCacheWrite1h: "ifnull(json ->> '$.tokens.cacheWrite1h', 0) * (costUsd NOTNULL)",
  pricedOutput: 'output * (costUsd NOTNULL)',
  timed: 'firstTokenMs NOTNULL',
  firstTokenMs: 'firstTokenMs',
  durationMs: 'durationMs',
};
export type Measure = keyof typeof MEASURES;
export const MEASURE_NAMES = Object.keys(MEASURES) as Measure[];

export function toTimeSlot(time: number): number {
  return Math.floor(time / TIME_SLOT_MS);
}

/** Returns the filter's dimensions as a SQL condition that works on either table, with the values to bind. */
export function toSqlCondition(filter: HistoryFilter): { sql: string; values: string[] } {
  const given = DIMENSIONS.filter((name) => filter[name] !== undefined);
  return {
    sql: given.map((name) => `${name} = ?`).join(' AND ') || 'true',
    values: given.flatMap((name) => filter[name] ?? []),
  };
}

/**
 * Splits a period into the time slots that lie wholly in it, from `firstSlot` up to but excluding `endSlot`, and those
 * in which it starts or ends. Only the whole ones can be read from sums.
 */
export function splitPeriod(
  since: number,
  until: number,
): { firstSlot: number; endSlot: number; partialSlots: number[] } {
  return {
    firstSlot: Math.ceil(since / TIME_SLOT_MS),
    endSlot: toTimeSlot(until),
    partialSlots: [...new Set([since, until].filter((time) => time % TIME_SLOT_MS !== 0).map(toTimeSlot))],
  };
}
