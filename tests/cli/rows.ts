import path from 'node:path';
import { openHistory } from '../../src/store/history/index.js';
import { scratch } from '../support/scratch.js';

let lastId = 0;

/** A request that went well, unless `fields` say otherwise. */
export const row = (fields = {}) => ({
  id: `req_${++lastId}`,
  time: Date.now(),
  session: 's1',
  project: '/srv/app',
  client: 'ci',
  kind: 'main',
  requested: 'ccr-auto',
  route: 'default',
  reasons: [],
  target: 'p,m1',
  fallback: false,
  contextWindow: null,
  status: 200,
  failure: null,
  attempts: [],
  notes: [],
  tokens: { input: 250_000, cacheRead: 750_000, cacheWrite: 0, output: 1000 },
  estimated: false,
  costUsd: 0.5,
  firstTokenMs: 100,
  durationMs: 1500,
  ...fields,
});

export const FAILED = {
  status: 502,
  failure: { kind: 'upstream', message: 'It broke' },
  tokens: { input: 0, cacheRead: 0, cacheWrite: 0, output: 0 },
  costUsd: null,
};

/** Adds `rows` to the history in `home`, and returns `home`. */
export async function withRows(rows, home = scratch()) {
  const history = openHistory(path.join(home, '.ccr'));
  for (const one of rows) history.add(one);
  await history.close();
  return home;
}
