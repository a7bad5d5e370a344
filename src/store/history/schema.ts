// `requests` has a row for each request. `totals` sums them by time slot and by all that can be filtered on, so reports
// read far fewer rows, and searches know which slots to look in without an index for each filter.
import type { HistoryFilter } from './types.js';

/** Every time zone's hours and days start on a quarter of an hour. Stored slots depend on this. */
export const SLOT_MS = 15 * 60_000;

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

/** Columns of both tables. An absent value is stored as '', since a key cannot be null. */
export const DIMENSIONS = ['model', 'route', 'project', 'session', 'client'] as const;

/** Each sum in `totals`, and what a row of `requests` adds to it. */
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
  pricedOutput: 'output * (costUsd NOTNULL)',
  timed: 'firstTokenMs NOTNULL',
  firstTokenMs: 'firstTokenMs',
  durationMs: 'durationMs',
};
export type Measure = keyof typeof MEASURES;
export const MEASURE_NAMES = Object.keys(MEASURES) as Measure[];

export function slotOf(time: number): number {
  return Math.floor(time / SLOT_MS);
}

/** A condition on either table for the filter's dimensions, with the values to bind. */
export function matching(filter: HistoryFilter): { sql: string; values: string[] } {
  const given = DIMENSIONS.filter((name) => filter[name] !== undefined);
  return {
    sql: given.map((name) => `${name} = ?`).join(' AND ') || 'true',
    values: given.flatMap((name) => filter[name] ?? []),
  };
}
