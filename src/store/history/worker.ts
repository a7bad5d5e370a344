// The worker thread that owns history.db. SQLite's calls block, and on this thread they delay no request.
import { parentPort, workerData } from 'node:worker_threads';
import { answerCalls } from '../../base/thread.js';
import { type Connection, Database } from '../database.js';
import { addColumns, lacksAddedColumns } from './added-columns.js';
import { hasUnsummedRequests, readAttempts, sumNextAttempts } from './attempts.js';
import { buildOverview, buildUsageReport } from './report.js';
import { findRequest, findRequests, listFilterChoices } from './requests.js';
import { MIGRATIONS } from './schema.js';
import { findSessions } from './sessions.js';
import type {
  AttemptReport,
  FilterChoices,
  HistoryFilter,
  HistoryLimits,
  OverviewQuery,
  RequestPage,
  RequestQuery,
  RequestRow,
  SessionPage,
  SessionQuery,
  UsageOverview,
  UsageQuery,
  UsageReport,
} from './types.js';
import { readOverview, readUsage } from './usage.js';
import { insertRows, prune } from './write.js';

const BUSY_TIMEOUT_MS = 1000;

export type HistoryOperations = typeof operations;

const database = new Database(workerData.data, {
  migrations: MIGRATIONS,
  busyMs: BUSY_TIMEOUT_MS,
  warn: (warning) => parentPort?.postMessage(warning),
});

function read<T>(query: (connection: Connection) => T): T | undefined {
  if (database.read(lacksAddedColumns)) database.write(addColumns);
  return database.read(query);
}

const operations = {
  ping: (): void => {},
  write: ({ rows, limits }: { rows: string; limits: HistoryLimits | undefined }): void =>
    database.write((connection) => {
      addColumns(connection);
      insertRows(connection, rows);
      if (limits) prune(connection, limits);
      sumNextAttempts(connection);
    }),
  /** Returns whether there were requests left to sum. */
  sumAttempts: (): boolean => {
    const isBehind = read(hasUnsummedRequests) ?? false;
    if (isBehind) database.write(sumNextAttempts);
    return isBehind;
  },
  attempts: (filter: HistoryFilter): AttemptReport =>
    read((connection) => readAttempts(connection, filter)) ?? { targets: [], fallbacks: 0 },
  sessions: (query: SessionQuery): SessionPage =>
    read((connection) => findSessions(connection, query)) ?? { sessions: [], hasMore: false },
  usage: (query: UsageQuery): UsageReport =>
    read((connection) => readUsage(connection, query)) ?? buildUsageReport([], query),
  overview: (query: OverviewQuery): UsageOverview =>
    read((connection) => readOverview(connection, query)) ?? buildOverview([], query),
  filterChoices: (): FilterChoices => read(listFilterChoices) ?? { attempted: [], route: [], project: [], agent: [] },
  requests: (query: RequestQuery): RequestPage =>
    read((connection) => findRequests(connection, query)) ?? { rows: [], cursor: 0 },
  request: (id: string): RequestRow | undefined => read((connection) => findRequest(connection, id)),
  close: (): void => database.close(),
};

answerCalls(operations);
