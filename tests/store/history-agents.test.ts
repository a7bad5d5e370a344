// A history that the first release wrote, and may still be writing, gains the agent and the sums of attempts.
import fs from 'node:fs';
import path from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import { expect, onTestFinished, test } from 'vitest';
import { getHistoryPath, openHistory } from '../../src/store/history/index.js';
import { MEASURE_NAMES, MEASURES, MIGRATIONS, toTimeSlot } from '../../src/store/history/schema.js';
import { scratch } from '../support/scratch.js';

const DAY = 86_400_000;
const OLD_KEY = 'slot, model, route, project, session, client';
const OLD_MEASURES = MEASURE_NAMES.filter((name) => name !== 'pricedCacheWrite1h');
const tokens = { input: 1, cacheRead: 0, cacheWrite: 0, output: 1 };
const row = (id, session, more = {}) => ({ id, time: Date.now(), session, tokens, costUsd: 1, ...more });

/** Writes and prunes with statements of the same form as the first release's. */
function openAsFirstRelease(home) {
  const connection = new DatabaseSync(getHistoryPath(home));
  onTestFinished(() => connection.close());
  connection.exec(`PRAGMA journal_mode = WAL; ${MIGRATIONS[0]}; PRAGMA user_version = 1`);
  const updateTotals = (sign, id) =>
    connection.exec(`
      INSERT INTO totals (${OLD_KEY}, ${OLD_MEASURES})
      SELECT ${OLD_KEY}, ${OLD_MEASURES.map((name) => `${sign}total(${MEASURES[name]})`)}
      FROM requests WHERE id = '${id}' GROUP BY ${OLD_KEY}
      ON CONFLICT DO UPDATE SET ${OLD_MEASURES.map((name) => `${name} = ${name} + excluded.${name}`)}`);
  return {
    add(added) {
      expect(connection.prepare('PRAGMA user_version').get().user_version).toBe(1);
      connection
        .prepare("INSERT INTO requests SELECT NULL, ?, ?, ?, '', '', '', ?, '', 0, ?, 0, 0, 1, 1, NULL, 5, ?")
        .run(
          added.id,
          toTimeSlot(added.time),
          added.time,
          added.session ?? '',
          added.tokens.input,
          JSON.stringify(added),
        );
      updateTotals('+', added.id);
    },
    addMany(rows) {
      connection.exec('BEGIN');
      for (const added of rows) this.add(added);
      connection.exec('COMMIT');
    },
    remove(id) {
      updateTotals('-', id);
      connection.exec(`DELETE FROM totals WHERE requests = 0; DELETE FROM requests WHERE id = '${id}'`);
    },
  };
}

function open(home, options = {}) {
  const history = openHistory(home, options);
  onTestFinished(() => history.close());
  const count = async (query) =>
    Object.fromEntries((await history.getUsage({ by: 'agent', ...query })).groups.map((g) => [g.key, g.requests]));
  return { history, count };
}

test("the first release's sample opens whole", async () => {
  const home = scratch();
  const connection = new DatabaseSync(getHistoryPath(home));
  connection.exec(fs.readFileSync(path.join(import.meta.dirname, '../fixtures/history-v1.sql'), 'utf8'));
  const stored = JSON.parse(connection.prepare('SELECT json FROM requests').get().json);
  connection.close();
  const { history, count } = open(home);
  expect(await count()).toEqual({ 'claude-code': 1 });
  expect(await history.findRequest(stored.id)).toEqual({
    ...stored,
    agent: 'claude-code',
    subagentId: null,
    subagentType: null,
  });
});

test('a router of the first release goes on recording beside a new one', async () => {
  const home = scratch();
  const old = openAsFirstRelease(home);
  old.add(row('a', 's1'));
  old.add(row('b', null));
  const { history, count } = open(home);
  history.add(row('c', 's1', { agent: 'claude-code' }));
  history.add(row('d', 's2', { agent: null }));
  history.add(row('e', null, { agent: 'qwen' }));
  expect(await count()).toEqual({ 'claude-code': 2, null: 2, qwen: 1 });

  old.add(row('f', 's1'));
  // A period that starts inside a time slot is summed from the requests, and any other from the totals.
  for (const since of [0, (await history.findRequest('a')).time])
    expect(await count({ since })).toEqual({ 'claude-code': 3, null: 2, qwen: 1 });
  expect((await history.listRequests({ agent: 'claude-code' })).rows.map(({ id }) => id)).toEqual(['f', 'c', 'a']);
});

test("the first release's attempts and prompt sizes are found, however many there are and whenever they come", async () => {
  const home = scratch();
  const old = openAsFirstRelease(home);
  const attempts = [
    { target: 'p,a', side: false, failure: { kind: 'auth' } },
    { target: 'p,b', side: false, failure: null },
  ];
  const fallback = (id) =>
    row(id, 's1', {
      time: Date.now() - (id === 'old-0' ? DAY : 0),
      fallback: true,
      attempts,
      notes: ['tool-repair: closed the arguments'],
    });
  old.addMany(Array.from({ length: 5001 }, (_, n) => fallback(`old-${n}`)));
  const { history } = open(home);
  expect((await history.getAttempts({})).fallbacks).toBe(5001);

  old.add(fallback('later'));
  expect((await history.listRequests({ attempted: 'p,a', limit: 1 })).rows).toMatchObject([{ id: 'later' }]);
  expect((await history.getAttempts({})).targets).toMatchObject([
    { target: 'p,a', failures: 5002 },
    { target: 'p,b', failures: 0, repaired: 5002 },
  ]);
  expect((await history.listSessions({ limit: 1 })).sessions).toMatchObject([
    { agent: 'claude-code', requests: 5002, fallbacks: 5002 },
  ]);
  const baseline = { input: 2e6, output: 0, tiers: [{ above: 200_000, input: 9e6, output: 0 }] };
  old.add(row('large', 's1', { tokens: { ...tokens, input: 200_001 } }));
  expect((await history.getUsage({ by: 'day', baseline })).total.savedUsd).toBe(5002 + 9 * 200_001 - 1);
});

test("each release prunes the other's requests", async () => {
  const home = scratch();
  const old = openAsFirstRelease(home);
  const limits = { maxAgeDays: 90, maxSizeMb: 100 };
  const { history, count } = open(home, { limits: () => limits });
  old.add(row('a', 's1', { time: Date.now() - 20 * DAY }));
  history.add(row('b', 's2', { agent: 'pi', time: Date.now() - 30 * DAY }));
  expect(await count()).toEqual({ 'claude-code': 1, pi: 1 });

  old.remove('b');
  expect((await history.getUsage({ by: 'day' })).total).toMatchObject({ requests: 1, costUsd: 1 });
  limits.maxAgeDays = 10;
  history.add(row('c', 's3', { agent: 'codex' }));
  expect(await count()).toEqual({ codex: 1 });
});
