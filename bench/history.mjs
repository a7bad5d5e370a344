// Times every report and search on a large history. Usage: npm run build && node bench/history.mjs [ROWS]
import assert from 'node:assert/strict';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { openHistory } from '../dist/src/store/history/index.js';
import { createRow, DAY_MS, fillHistory, ROWS } from './support/history.mjs';

const MAX_QUERY_MS = 1000;
const now = Date.now();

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
  await fillHistory(home);
  await measure(history);
} finally {
  await history.close();
  fs.rmSync(home, { recursive: true });
}
