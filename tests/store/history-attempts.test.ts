// The sums of attempts, sessions and prompt sizes agree with the rows that they come from.
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { openHistory } from '../../src/store/history/index.js';
import { scratch } from '../support/scratch.js';

const MINUTE = 60_000;
const START = Date.now() - 200 * MINUTE;
const TARGETS = ['p,a', 'p,b', 'q,a'];
const NO_TOKENS = { input: 0, cacheRead: 0, cacheWrite: 0, output: 0 };

const attempt = fc.record(
  {
    target: fc.constantFrom(...TARGETS),
    side: fc.boolean(),
    probe: fc.constant(true),
    failure: fc.constantFrom(null, null, { kind: 'auth' }, { kind: 'cancelled' }),
    startMs: fc.constant(0),
    durationMs: fc.constant(500),
    tokens: fc.constant({ ...NO_TOKENS, output: 10 }),
  },
  { requiredKeys: ['target', 'side', 'failure', 'startMs', 'durationMs', 'tokens'] },
);
const time = fc.integer({ min: 0, max: 120 }).map((minutes) => START + minutes * MINUTE);
const ROWS = fc
  .sample(
    fc.record({
      time,
      session: fc.constantFrom(null, 's1', 's2', 's3'),
      project: fc.constantFrom('/a', '/b'),
      fallback: fc.boolean(),
      failure: fc.constantFrom(null, null, { kind: 'auth' }),
      costUsd: fc.constantFrom(null, 1, 4),
      tokens: fc
        .constantFrom(1, 31_999, 32_000, 150_001, 200_000, 200_001, 600_000)
        .map((input) => ({ ...NO_TOKENS, input })),
      attempts: fc.array(attempt, { minLength: 1, maxLength: 3 }),
    }),
    { seed: 1, numRuns: 200 },
  )
  .map((row, n) => ({
    ...row,
    id: `req_${n}`,
    time: row.time + n,
    agent: 'pi',
    target: row.attempts.at(-1).target,
    durationMs: 500,
  }))
  .sort((a, b) => a.time - b.time);

const isCounted = ({ probe, failure }) => !probe && failure?.kind !== 'cancelled';
const isFailure = (tried) => isCounted(tried) && tried.failure !== null;
const select = ({ since = 0, until = Infinity, session }) =>
  ROWS.filter((row) => row.time >= since && row.time < until && row.session === (session ?? row.session));
const filters = fc.record({ since: time, until: time, session: fc.constantFrom('s1', 'x') }, { requiredKeys: [] });

function open(limits) {
  const history = openHistory(scratch(), { limits: limits && (() => limits), warn: expect.unreachable });
  onTestFinished(() => history.close());
  for (const row of ROWS) history.add(row);
  return history;
}

function expectAttempts(report, rows) {
  const counts = TARGETS.map((target) => {
    const tried = rows.flatMap(({ attempts }) => attempts).filter((each) => each.target === target);
    return [target, tried.filter(isCounted).length, tried.filter(isFailure).length];
  });
  const reported = report.targets.map(({ target, attempts, failures }) => [target, attempts, failures]);
  expect(reported.sort()).toEqual(counts.filter(([, attempts]) => attempts > 0));
  expect(report.fallbacks).toBe(rows.filter(({ fallback }) => fallback).length);
}

test('attempts are counted for any period and filter', async () => {
  const history = open();
  await fc.assert(
    fc.asyncProperty(filters, async (filter) => expectAttempts(await history.getAttempts(filter), select(filter))),
    { seed: 1 },
  );
});

test('a search by attempts finds every request that matches, and no other', async () => {
  const history = open();
  const searches = fc.record(
    {
      attempted: fc.constantFrom(...TARGETS, 'x,y'),
      fallbacksOnly: fc.boolean(),
      failedAttemptsOnly: fc.boolean(),
      errorsOnly: fc.boolean(),
      after: fc.constant(0),
    },
    { requiredKeys: [] },
  );
  const agrees = fc.asyncProperty(filters, searches, async (filter, search) => {
    const matches = (tried) =>
      tried.target === (search.attempted ?? tried.target) && (!search.failedAttemptsOnly || isFailure(tried));
    const wanted = select(filter).filter(
      (row) =>
        row.attempts.some(matches) && (!search.fallbacksOnly || row.fallback) && (!search.errorsOnly || row.failure),
    );
    const { rows } = await history.listRequests({ ...filter, ...search, limit: ROWS.length });
    expect(rows.map(({ id }) => id).reverse()).toEqual(wanted.map(({ id }) => id));
  });
  await fc.assert(agrees, { seed: 1, numRuns: 300 });
});

test('pruned requests leave the counts of attempts', async () => {
  const history = open({ maxAgeDays: 140.5 / 1440, maxSizeMb: 100 });
  const { rows } = await history.listRequests({ limit: ROWS.length });
  expect(rows.length).toBeLessThan(ROWS.length * 0.7);
  expectAttempts(await history.getAttempts({}), rows);
});

test.each([32_000, 150_000, 199_999, 200_000])(
  'a baseline with a tier above %i prices each request at its own tier',
  async (above) => {
    const history = open();
    const baseline = { input: 1, output: 0, tiers: [{ above, input: 3, output: 0 }] };
    const agrees = fc.asyncProperty(filters, async (filter) => {
      const savings = select(filter)
        .filter(({ costUsd }) => costUsd !== null)
        .map(({ tokens: { input }, costUsd }) => (input * (input > above ? 3 : 1)) / 1e6 - costUsd);
      const { total } = await history.getUsage({ by: 'model', baseline, ...filter });
      expect(total.savedUsd ?? 0).toBeCloseTo(
        savings.reduce((sum, usd) => sum + usd, 0),
        6,
      );
    });
    await fc.assert(agrees, { seed: 1, numRuns: 25 });
  },
);

test('a session is summed whole, whichever of its requests match, and pages miss none', async () => {
  const history = open();
  const expected = ['s1', 's2', 's3'].map((id) => {
    const rows = select({ session: id });
    return {
      id,
      agent: 'pi',
      project: rows.at(-1).project,
      startTime: rows[0].time,
      endTime: rows.at(-1).time + 500,
      requests: rows.length,
      costUsd: rows.reduce((sum, { costUsd }) => sum + costUsd, 0),
      unpriced: rows.filter(({ costUsd }) => costUsd === null).length,
      fallbacks: rows.filter(({ fallback }) => fallback).length,
    };
  });
  const list = (query) => history.listSessions({ limit: 9, ...query });
  expect(await list({ project: '/a', since: START + 60 * MINUTE })).toMatchObject({
    sessions: expected.toSorted((a, b) => b.endTime - a.endTime),
    hasMore: false,
  });
  const byCost = expected.toSorted((a, b) => b.costUsd - a.costUsd);
  expect(await list({ order: 'cost', limit: 2 })).toMatchObject({ sessions: byCost.slice(0, 2), hasMore: true });
  expect(await list({ order: 'cost', offset: 2 })).toMatchObject({ sessions: byCost.slice(2), hasMore: false });
  for (const query of [{ agent: 'codex' }, { project: '/c' }, { since: ROWS.at(-1).time + 501 }])
    expect((await list(query)).sessions).toEqual([]);
});

test('speed and repairs are those of the answers, less any wait in the queue', async () => {
  const history = openHistory(scratch());
  onTestFinished(() => history.close());
  const tried = (target, startMs, durationMs, output, failure = null) => ({
    target,
    side: false,
    startMs,
    durationMs,
    failure,
    tokens: { ...NO_TOKENS, output },
  });
  const base = { time: START, tokens: NO_TOKENS, target: 'p,b', failure: null };
  history.add({
    ...base,
    id: 'a',
    repaired: true,
    firstTokenMs: 9200,
    attempts: [tried('p,a', 0, 9000, 5, { kind: 'timeout' }), tried('p,b', 9000, 1000, 50)],
  });
  history.add({ ...base, id: 'b', repaired: false, firstTokenMs: null, attempts: [tried('p,b', 0, 3000, 350)] });
  const queued = { ...tried('p,b', 0, 8000, 100), queuedMs: 7000 };
  history.add({ ...base, id: 'c', repaired: false, firstTokenMs: 7200, attempts: [queued] });
  expect((await history.getAttempts({})).targets).toEqual([
    { target: 'p,b', attempts: 3, failures: 0, answers: 3, repaired: 1, tokensPerSecond: 100, meanFirstTokenMs: 200 },
    { target: 'p,a', attempts: 1, failures: 1, answers: 0, repaired: 0, tokensPerSecond: null, meanFirstTokenMs: null },
  ]);
});

test('the overview is the four reports, in any time zone and across a change of the clocks', async () => {
  const history = openHistory(scratch(), { warn: expect.unreachable });
  onTestFinished(() => history.close());
  // The rows are spread over four days, in which Los Angeles repeats an hour.
  const spread = (time) => Date.parse('2026-10-30T12:00Z') + (time - START) * 47;
  for (const row of ROWS) history.add({ ...row, time: spread(row.time), route: row.project, client: row.session });
  const queries = fc.record(
    {
      by: fc.constantFrom('hour', 'day'),
      timeZone: fc.constantFrom('UTC', 'America/Los_Angeles', 'Asia/Kathmandu'),
      baseline: fc.constant({ input: 1e6, output: 0, tiers: [{ above: 150_000, input: 3e6, output: 0 }] }),
      since: time.map(spread),
      until: time.map(spread),
      session: fc.constant('s1'),
    },
    { requiredKeys: ['by', 'timeZone'] },
  );
  const agrees = fc.asyncProperty(queries, async (query) => {
    const [overTime, models, routes, clients] = await Promise.all(
      [query.by, 'model', 'route', 'client'].map((by) => history.getUsage({ ...query, by })),
    );
    expect(await history.getOverview(query)).toEqual({ overTime, models, routes, clients });
  });
  await fc.assert(agrees, { seed: 1, numRuns: 40 });
  expect((await history.getOverview({ by: 'day', timeZone: 'UTC' })).overTime.groups).toHaveLength(5);
});
