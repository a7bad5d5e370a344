// The thread that holds history.db. SQLite blocks, and here that delays no request.
import { parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../../messages/errors.js';
import { Database } from '../database.js';
import { findRequest, findRequests } from './requests.js';
import { MIGRATIONS } from './schema.js';
import type { Limits, RequestPage, RequestQuery, RequestRow, UsageQuery, UsageReport } from './types.js';
import { usageParts, usageReport } from './usage.js';
import { insertRows, prune } from './write.js';

const BUSY_MS = 1000;

export type Operations = typeof operations;
export type Call = { name: keyof Operations; input: unknown };
/** Each call gets a result or an error, in the order of the calls. */
export type Reply = { result: unknown } | { error: string } | { warning: string };

const reply = (message: Reply): void => parentPort?.postMessage(message);
const database = new Database(workerData, {
  migrations: MIGRATIONS,
  busyMs: BUSY_MS,
  warn: (warning) => reply({ warning }),
});

const operations = {
  write: ({ rows, limits }: { rows: string; limits: Limits | undefined }): void =>
    database.write((connection) => {
      insertRows(connection, rows);
      if (limits) prune(connection, limits);
    }),
  usage: (query: UsageQuery): UsageReport =>
    usageReport(database.read((connection) => usageParts(connection, query)) ?? [], query),
  requests: (query: RequestQuery): RequestPage =>
    database.read((connection) => findRequests(connection, query)) ?? { rows: [], cursor: 0 },
  request: (id: string): RequestRow | undefined => database.read((connection) => findRequest(connection, id)),
  close: (): void => database.close(),
};

parentPort?.on('message', ({ name, input }: Call) => {
  try {
    reply({ result: operations[name](input as never) });
  } catch (error) {
    reply({ error: messageOf(error) });
  }
});
