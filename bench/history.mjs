// Times every report and search on a large history. Usage: npm run build && node bench/history.mjs [ROWS]
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { getHistoryPath, openHistory } from '../dist/src/store/history/index.js';

const ROWS = Number(process.argv[2] ?? 1_000_000);
const DAY_MS = 86_400_000;
const SPAN_MS = 80 * DAY_MS;
const BATCH = 5000;
const MAX_QUERY_MS = 1000;
const SESSION_LENGTH = 200;
const SESSIONS_AT_ONCE = 4;
const ROUTES = ['default', 'default', 'default', 'background', 'subagent', 'default', 'think'];
const now = Date.now();

function createRow(n) {
  const session = Math.floor(n / SESSION_LENGTH / SESSIONS_AT_ONCE) * SESSIONS_AT_ONCE + (n % SESSIONS_AT_ONCE);
  const route = ROUTES[n % ROUTES.length];
  const failure = n % 97 === 0 ? { kind: 'provider', message: 'The provider failed.' } : null;
  const target = `provider,${route}-model-${session % 3}`;
  const tokens = { input: 900 + (n % 500), cacheRead: 40_000, cacheWrite: 0, output: n % 700 };
  const costUsd = route === 'background' ? null : 0.01;
  return {
    id: `req_${randomUUID().slice(-24)}`,
    time: now - SPAN_MS + Math.floor((n * SPAN_MS) / ROWS),
    session: `00000000-0000-4000-8000-${String(session).padStart(12, '0')}`,
    project: `/home/me/project-${session % 20}`,
    client: `client-${session % 5}`,
    kind: 'main',
    requested: 'ccr-auto',
    route,
    reasons: ['no other route applies'],
    target,
    fallback: false,
    contextWindow: 200_000,
    status: failure ? 502 : 200,
    failure,
    attempts: [{ target, side: false, startMs: 1, durationMs: 3000, failure, tokens, costUsd }],
    notes: ['not sent: metadata'],
    tokens,
    estimated: false,
    costUsd,
    firstTokenMs: 400 + (n % 900),
    durationMs: 3001,
  };
}

async function fill(home) {
  const history = openHistory(home, { warn: console.error });
  const before = process.cpuUsage();
  for (let n = 0; n < ROWS; n++) {
    history.add(createRow(n));
    // A query waits until the earlier rows are written, which keeps the backlog short.
    if (n % BATCH === BATCH - 1) await history.findRequest('');
  }
  await history.close();
  const { user, system } = process.cpuUsage(before);
  const megabytes = Math.round(fs.statSync(getHistoryPath(home)).size / 2 ** 20);
  console.log(`${ROWS} rows, ${megabytes} MB, ${Math.round((user + system) / ROWS)} µs of CPU to make and write each`);
}

async function measure(history) {
  const { target: model, route, project, session, client } = createRow(1);
  const filters = [
    ...Object.entries({ model, route, project, session, client }).map(([name, value]) => [name, { [name]: value }]),
    ['all', {}],
    ['a week', { since: now - 7 * DAY_MS, until: now }],
    ['no match', { model: 'none' }],
  ];
  const searches = [...filters, ['errors', { errorsOnly: true }], ['following', { after: 0, model: 'none' }]];
  const queries = [
    ['first query', () => history.findRequest('none')],
    ...['hour', 'day', 'model', 'route', 'project', 'session', 'client'].map((by) => [
      `usage by ${by}`,
      async () => assert.equal((await history.getUsage({ by })).total.requests, ROWS),
    ]),
    ...filters.map(([name, filter]) => [`usage by day, ${name}`, () => history.getUsage({ by: 'day', ...filter })]),
    ...searches.map(([name, filter]) => [`requests, ${name}`, () => history.listRequests(filter)]),
  ];
  for (const [name, query] of queries) {
    const started = performance.now();
    await query();
    const ms = Math.round(performance.now() - started);
    console.log(`${name.padEnd(26)}${String(ms).padStart(6)} ms`);
    if (ms > MAX_QUERY_MS) process.exitCode = 1;
  }
}

const home = fs.mkdtempSync(path.join(os.tmpdir(), 'ccr-bench-'));
const history = openHistory(home);
try {
  await fill(home);
  await measure(history);
} finally {
  await history.close();
  fs.rmSync(home, { recursive: true });
}
