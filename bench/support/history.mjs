// A large history for the benchmarks. The first argument of the command is its number of rows.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { getHistoryPath, openHistory } from '../../dist/src/store/history/index.js';

export const ROWS = Number(process.argv[2] ?? 1_000_000);
export const DAY_MS = 86_400_000;
const SPAN_MS = 80 * DAY_MS;
const BATCH = 5000;
const SESSION_LENGTH = 200;
const SESSIONS_AT_ONCE = 4;
const ROUTES = ['default', 'default', 'default', 'background', 'subagent', 'default', 'think'];
const REFUSED = {
  side: false,
  startMs: 0,
  durationMs: 1,
  failure: { kind: 'auth', message: 'The key is wrong.' },
  tokens: { input: 0, cacheRead: 0, cacheWrite: 0, output: 0 },
  costUsd: null,
};
const now = Date.now();

export function createRow(n) {
  const session = Math.floor(n / SESSION_LENGTH / SESSIONS_AT_ONCE) * SESSIONS_AT_ONCE + (n % SESSIONS_AT_ONCE);
  const route = ROUTES[n % ROUTES.length];
  const failure = n % 97 === 0 ? { kind: 'provider', message: 'The provider failed.' } : null;
  const target = `provider,${route}-model-${session % 3}`;
  const turn = Math.floor(n / SESSIONS_AT_ONCE) % SESSION_LENGTH;
  const tokens = { input: 900 + (n % 500), cacheRead: 20_000 + turn * 1300, cacheWrite: 0, output: n % 700 };
  const costUsd = route === 'background' ? null : 0.01;
  const answer = { target, side: false, startMs: 1, durationMs: 3000, failure, tokens, costUsd };
  const fallback = n % 23 === 0;
  return {
    id: `req_${randomUUID().slice(-24)}`,
    time: now - SPAN_MS + Math.floor((n * SPAN_MS) / ROWS),
    agent: session % 4 ? 'claude-code' : 'codex',
    subagentId: route === 'subagent' ? 'a1' : null,
    session: `00000000-0000-4000-8000-${String(session).padStart(12, '0')}`,
    project: `/home/me/project-${session % 20}`,
    client: `client-${session % 5}`,
    kind: { background: 'auxiliary', subagent: 'subagent' }[route] ?? 'main',
    requested: 'ccr-auto',
    route,
    reasons: ['no other route applies'],
    target,
    fallback,
    contextWindow: 200_000,
    status: failure ? 502 : 200,
    failure,
    attempts: fallback ? [{ ...REFUSED, target: `other,model-${n % 2}` }, answer] : [answer],
    notes: ['not sent: metadata'],
    tokens,
    estimated: false,
    costUsd,
    firstTokenMs: 400 + (n % 900),
    durationMs: 3001,
  };
}

export async function fillHistory(home) {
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
