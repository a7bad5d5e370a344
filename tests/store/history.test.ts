import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { DatabaseSync } from '@photostructure/sqlite';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { loadConfig } from '../../src/config/load.js';
import { resolveBaseline } from '../../src/models/baseline.js';
import { Models } from '../../src/models/models.js';
import { listConfigWarnings } from '../../src/routing/warnings.js';
import { Database } from '../../src/store/database.js';
import { getHistoryPath, openHistory } from '../../src/store/history/index.js';
import { ccrServe, launch, ROOT } from '../support/cli.js';
import { answer, ask, user } from '../support/client.js';
import { chat, delta, failure, finish, says, startProvider } from '../support/provider.js';
import { entry, pair, serve, simple, UPSTREAM_KEY } from '../support/router.js';
import { scratch, until } from '../support/scratch.js';

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;
const NEW_YEAR = Date.UTC(2026, 0, 1);
const tokens = { input: 100, cacheRead: 300, cacheWrite: 0, output: 10 };
let made = 0;

const row = (more = {}) => ({
  id: `req_${made++}`,
  time: Date.now(),
  agent: null,
  session: null,
  subagentId: null,
  subagentType: null,
  project: null,
  client: null,
  route: 'default',
  target: 'p,m1',
  failure: null,
  notes: [],
  tokens,
  costUsd: 1,
  firstTokenMs: null,
  durationMs: 50,
  ...more,
});

function open(home = scratch(), limits = undefined) {
  const warnings = [];
  const history = openHistory(home, { warn: (text) => warnings.push(text), limits: limits && (() => limits) });
  onTestFinished(() => history.close());
  const add = (...rows) => {
    for (const each of rows) history.add(each);
  };
  const total = async (query) => (await history.getUsage({ by: 'day', ...query })).total;
  const ids = async (query = {}) => (await history.listRequests(query)).rows.map(({ id }) => id);
  return { history, home, file: getHistoryPath(home), warnings, add, total, ids };
}

function connect(file) {
  const connection = new DatabaseSync(file);
  onTestFinished(() => connection.isOpen && connection.close());
  return connection;
}

async function readRows(router) {
  await router.close();
  return (await open(router.folder).history.listRequests({})).rows;
}

/** Runs `code` in a process of its own, with the exports of a built file of the store as `store`. */
async function script(file, code, { flags = [], env } = {}) {
  const source = `import * as store from '${pathToFileURL(path.join(ROOT, 'dist/src/store', file))}';${code}`;
  const run = launch(process.execPath, [...flags, '--input-type=module', '-e', source], { env });
  expect(await run.exited, run.output).toBe(0);
  return JSON.parse(run.stdout);
}

describe('the cost of a request', () => {
  const usage = { prompt_tokens: 1e6, completion_tokens: 1e5, prompt_tokens_details: { cached_tokens: 5e5 } };
  const reply = (more, content = 'ok') => chat(delta({ content }), finish('stop', { ...usage, ...more }));
  const price = { input: 2, output: 10 };

  test.each([
    ['uses cache rates', { ...price, cacheRead: 0.2 }, reply(), 2.1],
    ['counts cached tokens as input without them', price, reply(), 3],
    ['is what the provider reports', price, reply({ cost: 0.25 }), 0.25],
    ['is a reported zero', price, reply({ cost: 0 }), 0],
    ['is unknown without a price', undefined, reply(), null],
    ['is none for a failure without tokens', price, failure(400, 'bad'), null],
  ])('%s', async (_, price, scripted, expected) => {
    const router = await serve(simple(await startProvider(scripted), { models: { m1: { price } } }));
    await ask(router.url);
    expect(await readRows(router)).toMatchObject([{ costUsd: expected }]);
    expect(await router.traces()).toMatchObject([{ costUsd: expected }]);
  });

  test.each([
    ['sums attempts, each at its own price', { input: 1, output: 0 }, [1, 3], 4],
    ['is unknown when one billed attempt is', undefined, [null, 3], null],
  ])('%s', async (_, first, costs, costUsd) => {
    const provider = await startProvider(reply({}, ''), reply());
    const models = { m1: { price: first }, m2: { price } };
    const router = await serve(simple(provider, { models }, { router: { default: ['p,m1', 'p,m2'] } }));
    await answer(router.url);
    const attempts = costs.map((cost) => ({ costUsd: cost }));
    expect(await readRows(router)).toMatchObject([{ target: 'p,m2', fallback: true, costUsd, attempts }]);
  });

  test("is zero for a plugin's own reply", async () => {
    const files = {
      'own.mjs': `export default { name: 'own', async *handle() {
        yield { type: 'text', text: 'hi' }; yield { type: 'stop', reason: 'end_turn' }; } };`,
    };
    const router = await serve(simple(await startProvider(), {}, { plugins: ['./own.mjs'] }), { files });
    await answer(router.url);
    expect(await readRows(router)).toMatchObject([{ costUsd: 0, target: null, fallback: false, attempts: [] }]);
  });
});

describe('the baseline', () => {
  const price = { input: 1, output: 2 };
  const providers = { p: entry({ url: 'http://127.0.0.1:1' }, { models: { m1: { price } } }) };
  const load = (history) => new Models(loadConfig({ config: { providers, history }, env: { HOME: scratch() } }));

  test.each([undefined, 'anthropic,claude-sonnet-4-6'])('needs no key: %s', (chosen) => {
    const baseline = resolveBaseline(load({}), chosen);
    expect(baseline.id).toMatch(/^anthropic,claude-sonnet/);
    expect(baseline.price.output).toBeGreaterThan(0);
  });

  test('comes from the config', () => {
    expect(resolveBaseline(load({ baseline: 'p,m1' }))).toEqual({ id: 'p,m1', price });
  });

  test.each([
    ['p,other', /no price is known for "p,other"/],
    ['nowhere,m1', /unknown provider "nowhere"/],
    ['sonnet', /Write "provider,model"/],
  ])('explains why %s cannot be one', (baseline, message) => {
    expect(() => resolveBaseline(load({}), baseline)).toThrow(message);
    expect(listConfigWarnings(load({ baseline }))).toEqual([expect.stringMatching(message)]);
  });
});

describe('reports and searches', () => {
  test('are empty without a file, and make none', async () => {
    const { history, home, total, ids } = open();
    expect(await total()).toMatchObject({ requests: 0, costUsd: null, cacheHitRate: null });
    expect([await ids(), await history.findRequest('x'), fs.readdirSync(home)]).toEqual([[], undefined, []]);
  });

  test('leave unknown prices out of the saving, and hang-ups out of the errors', async () => {
    const { add, total } = open();
    const unused = { costUsd: null, tokens: { input: 0, cacheRead: 0, cacheWrite: 0, output: 0 } };
    add(row({ firstTokenMs: 30 }), row({ costUsd: null }));
    add(row({ ...unused, failure: { kind: 'auth' } }), row({ ...unused, failure: { kind: 'cancelled' } }));
    expect(await total({ baseline: { input: 1e4, output: 1e5, cacheRead: 0 } })).toEqual({
      requests: 4,
      errors: 1,
      tokens: { input: 200, cacheRead: 600, cacheWrite: 0, output: 20 },
      costUsd: 1,
      unpriced: 1,
      savedUsd: 1,
      cacheHitRate: 0.75,
      meanFirstTokenMs: 30,
      meanDurationMs: 50,
    });
  });

  const PEAK = { peakHours: [{ from: '01:00', to: '02:00', multiplier: 2 }] };
  const TIERS = { tiers: [{ above: 1e6, input: 3, output: 0 }] };
  test.each([
    ['one-hour writes', { cacheWrite1h: 4 }, 1 + 2 + 2.5],
    ['tiers', TIERS, 1 + 6 + 1],
    ['peak hours', PEAK, 1 + 4 + 1],
    ['weekday peak hours', { peakHours: [{ ...PEAK.peakHours[0], weekdaysOnly: true }] }, 1 + 4 + 1],
    ['tiers in any order', { tiers: [{ above: 1.5e6, input: 5, output: 0 }, ...TIERS.tiers] }, 1 + 10 + 1],
    ['tiers in peak hours', { ...TIERS, ...PEAK }, 1 + 12 + 1],
  ])("count the baseline's %s in the saving", async (_, rates, baselineUsd) => {
    const { add, total } = open();
    const at = (minute, counts) =>
      row({
        time: NEW_YEAR + minute * MINUTE,
        tokens: { input: 0, cacheRead: 0, cacheWrite: 0, output: 0, ...counts },
      });
    add(at(2, { input: 1e6 }), at(70, { input: 2e6 }), at(130, { cacheWrite: 1e6, cacheWrite1h: 5e5 }));
    const baseline = { input: 1, output: 0, ...rates };
    for (const query of [{ by: 'model' }, { by: 'day', since: NEW_YEAR + MINUTE, until: NEW_YEAR + 131 * MINUTE }])
      expect((await total({ ...query, baseline })).savedUsd).toBeCloseTo(baselineUsd - 3, 9);
  });

  test('put the dearest group first, and keep odd text as it is', async () => {
    const { history, add, ids } = open();
    const odd = row({ project: `'"; DROP TABLE totals; -- 日本語\\`, costUsd: 5 });
    add(row({ project: 'a', costUsd: null }), row(), odd);
    expect((await history.getUsage({ by: 'project' })).groups.map(({ key }) => key)).toEqual([odd.project, null, 'a']);
    expect([await ids({ project: odd.project }), await history.findRequest(odd.id)]).toEqual([[odd.id], odd]);
  });

  test('agree with the rows for any period and filter', async () => {
    const { add, total, ids } = open();
    const rows = Array.from({ length: 90 }, (_, n) =>
      row({ time: NEW_YEAR + n * MINUTE, session: `s${n % 3}`, failure: n % 4 ? null : { kind: 'auth' } }),
    );
    add(...rows);
    const time = fc.integer({ min: -5, max: 95 }).map((minutes) => NEW_YEAR + minutes * MINUTE);
    const filters = fc.record({ since: time, until: time, session: fc.constantFrom('s0', 'x') }, { requiredKeys: [] });
    const agrees = fc.asyncProperty(filters, async (filter) => {
      const { since = 0, until: end = Infinity, session } = filter;
      const wanted = rows.filter((r) => r.time >= since && r.time < end && r.session === (session ?? r.session));
      const failed = wanted.filter((r) => r.failure).map(({ id }) => id);
      expect(await total(filter)).toMatchObject({ requests: wanted.length, errors: failed.length });
      expect(await ids(filter)).toEqual(wanted.map(({ id }) => id).reverse());
      expect(await ids({ ...filter, errorsOnly: true })).toEqual(failed.reverse());
    });
    await fc.assert(agrees, { seed: 1 });
  });

  test('let a follower see each row once, however many arrive', async () => {
    const { history, add, ids } = open();
    add(row());
    const { cursor } = await history.listRequests({});
    add(...['a', 'b', 'c'].map((id) => row({ id })));
    const page = await history.listRequests({ after: cursor, limit: 2 });
    expect([page.rows.map(({ id }) => id), await ids({ after: page.cursor })]).toEqual([['b', 'a'], ['c']]);
  });

  test.each([
    ['Asia/Kolkata', '2026-01-01T18:30Z'],
    ['Asia/Kathmandu', '2026-01-01T18:15Z'],
    ['America/St_Johns', '2026-01-02T03:30Z'],
  ])('start a day at midnight in %s', async (TZ, midnight) => {
    const rows = [-1, 0].map((ms) => row({ time: Date.parse(midnight) + ms }));
    const code = `const history = store.openHistory('.');
      for (const row of ${JSON.stringify(rows)}) history.add(row);
      const reports = [await history.getUsage({ by: 'day' }), await history.getUsage({ by: 'hour' })];
      console.log(JSON.stringify(reports.flatMap(({ groups }) => groups.map(({ key }) => key))));`;
    const keys = await script('history/index.js', code, { env: { TZ } });
    expect(keys).toEqual(['2026-01-01', '2026-01-02', '2026-01-01T23', '2026-01-02T00']);
  });
});

describe('the file', () => {
  test('is private, and holds no prompt or key', async () => {
    const prompt = 'a sentence that nobody else should read';
    const router = await pair(failure(400, `Cannot take "${prompt}" with ${UPSTREAM_KEY}`));
    await ask(router.url, { messages: [user(prompt)] }, { headers: { 'x-claude-code-session-id': 's1' } });
    expect(await readRows(router)).toMatchObject([{ session: 's1', status: 400, route: 'default' }]);
    for (const file of ['', '-wal', '-shm'].map((suffix) => getHistoryPath(router.folder) + suffix)) {
      expect(fs.statSync(file).mode & 0o777).toBe(0o600);
      expect(fs.readFileSync(file, 'latin1')).not.toMatch(/nobody else|sk-upstream/);
    }
  });

  test('is not made when the history is off', async () => {
    const router = await serve(simple(await startProvider(says('ok')), {}, { history: { enabled: false } }));
    await answer(router.url);
    expect(await router.traces()).toHaveLength(1);
    expect(fs.existsSync(getHistoryPath(router.folder))).toBe(false);
  });

  test('takes rows from writers that start together and close at once', async () => {
    const home = scratch();
    const writers = [open(home), open(home), open(home)];
    for (const { add } of writers) add(row(), row());
    await Promise.all(writers.map(({ history }) => history.close()));
    expect(await open(home).total()).toMatchObject({ requests: 6, costUsd: 6 });
  });

  test('keeps what was written before a kill -9', async () => {
    const router = await ccrServe(simple(await startProvider(says('ok'))));
    const home = path.join(router.home, '.ccr');
    const watcher = open(home);
    await Promise.all(Array.from({ length: 20 }, () => answer(router.url)));
    await until(async () => (await watcher.total()).requests === 20, 'the rows');
    await watcher.history.close();
    await Promise.all(Array.from({ length: 20 }, () => answer(router.url)));
    router.child.kill('SIGKILL');
    await router.exited;
    const { total, ids } = open(home);
    const { requests } = await total();
    expect(requests).toBeGreaterThanOrEqual(20);
    expect(await ids()).toHaveLength(requests);
  });

  test('lets a program exit in the middle of a query, without a crash', async () => {
    const home = scratch();
    const { add, history } = open(home);
    add(...Array.from({ length: 1000 }, () => row()));
    await history.close();
    const program = `
      import { openHistory } from '${pathToFileURL(path.join(ROOT, 'dist/src/store/history/index.js'))}';
      const history = openHistory(${JSON.stringify(home)});
      await Promise.race(Array.from({ length: 20 }, () => history.listRequests({ limit: 1000 })));
      setTimeout(() => process.exit(3), 3);`;
    for (let round = 0; round < 3; round++) {
      const run = launch(process.execPath, ['--input-type=module', '-e', program], { home });
      await run.exited;
      expect([run.child.exitCode, run.output]).toEqual([3, '']);
    }
  });

  test('drops old rows, from the totals too', async () => {
    const { add, total, ids } = open(scratch(), { maxAgeDays: 2, maxSizeMb: 10 });
    add(row({ time: Date.now() - 2 * DAY - 1, costUsd: 7 }), row({ id: 'kept', time: Date.now() - DAY }));
    expect([await ids(), await total()]).toMatchObject([['kept'], { requests: 1, costUsd: 1 }]);
  });

  test('shrinks to its size limit, oldest first', async () => {
    const { history, file, add, total, ids } = open(scratch(), { maxAgeDays: 2, maxSizeMb: 1 });
    const rows = Array.from({ length: 1500 }, () => row({ notes: ['x'.repeat(900)] }));
    add(...rows);
    await until(async () => {
      add(row());
      return (await total()).requests < 800;
    }, 'pruning');
    const kept = await ids({ limit: 2000 });
    expect(kept).toContain(rows.at(-400).id);
    expect(kept).not.toContain(rows[0].id);
    expect((await total()).requests).toBe(kept.length);
    await history.close();
    expect(fs.statSync(file).size).toBeLessThan(1.1 * 2 ** 20);
  });

  test('holds up no request while locked, and gets the rows afterwards', async () => {
    const router = await pair(says('ok'));
    const { add, total, file } = open(router.folder);
    add(row());
    await total();
    const lock = connect(file);
    lock.exec('BEGIN IMMEDIATE');
    await answer(router.url);
    const log = path.join(router.folder, 'logs/ccr.log');
    await until(() => fs.readFileSync(log, 'utf8').includes('locked'), 'the warning');
    await answer(router.url);
    expect((await total()).requests).toBe(1);
    lock.exec('ROLLBACK');
    await until(async () => (await total()).requests === 3, 'the rows');
  });

  test('counts the rows that it could not take', async () => {
    const { history, add, warnings } = open(scratch({ 'history.db/in-the-way': '' }));
    add(...Array.from({ length: 20_005 }, () => row()));
    await history.close();
    expect(warnings).toEqual([expect.stringContaining('cannot be written'), expect.stringMatching(/left out.*20005/)]);
  });

  test.each([
    ['is no database', (bytes) => bytes.fill('not a database ')],
    ['has broken pages', (bytes) => bytes.fill(0xff, 4096 * 2)],
    ['is cut short', (bytes) => bytes.subarray(0, 5000)],
  ])('is set aside when it %s', async (_, damage) => {
    const first = open();
    first.add(row());
    await first.history.close();
    const damaged = damage(fs.readFileSync(first.file));
    fs.writeFileSync(first.file, damaged);
    const { add, ids, warnings } = open(first.home);
    add(row({ id: 'new' }));
    expect(await ids()).toEqual(['new']);
    expect(fs.readFileSync(/kept as (.*-\d+)\./.exec(warnings[0])[1]).equals(damaged)).toBe(true);
  });

  test('tells a reader of damage once', async () => {
    const { ids } = open(scratch({ 'history.db': 'not a database '.repeat(500) }));
    await expect(ids()).rejects.toThrow(/damaged.*kept as/);
    expect(await ids()).toEqual([]);
  });

  test('is read and added to in format 1', async () => {
    const { history, file, add, total } = open();
    connect(file).exec(fs.readFileSync(path.join(ROOT, 'tests/fixtures/history-v1.sql'), 'utf8'));
    add(row({ time: NEW_YEAR, session: 's' }));
    expect(await total({ since: NEW_YEAR })).toMatchObject({ requests: 2, costUsd: 1.5 });
    expect(await history.findRequest('req_old')).toMatchObject({ target: 'p,m1', tokens });
  });

  test('is left untouched when it comes from a newer version', async () => {
    const { history, file, add, ids, warnings } = open();
    connect(file).exec('PRAGMA user_version = 99');
    const before = fs.readFileSync(file);
    add(row());
    await expect(ids()).rejects.toThrow(/format 99.*Upgrade ccr/);
    await history.close();
    expect(warnings[0]).toMatch(/Upgrade ccr/);
    expect(fs.readFileSync(file).equals(before)).toBe(true);
  });
});

describe('a database', () => {
  const created = 'CREATE TABLE t (a); INSERT INTO t VALUES (1)';
  const all = (connection) => connection.prepare('SELECT * FROM t').all();
  const at = (file, ...migrations) => {
    const database = new Database(file, { migrations, busyMs: 100, warn: expect.unreachable });
    onTestFinished(() => database.close());
    return database;
  };

  test('runs the migrations that it lacks, all or none', () => {
    const file = path.join(scratch(), 'a.db');
    const older = at(file, created);
    older.write(all);
    const added = 'ALTER TABLE t ADD b DEFAULT 2';
    expect(() => at(file, created, added, 'nonsense').read(all)).toThrow(/syntax/);
    expect(at(file, created, added).read(all)).toEqual([{ a: 1, b: 2 }]);
    expect(() => older.write(all)).toThrow(/newer ccr/);
  });

  test('is not taken for damaged when it is full', () => {
    const database = at(path.join(scratch(), 'a.db'), created);
    const overfill = 'PRAGMA max_page_count = 10; INSERT INTO t VALUES (zeroblob(100000))';
    expect(() => database.write((connection) => connection.exec(overfill))).toThrow(/full/);
    expect(database.write(all)).toEqual([{ a: 1 }]);
  });

  test('keeps statements usable after garbage collection', async () => {
    const code = `const statements = Array.from({ length: 30 }, () =>
        new store.Database('a.db', { migrations: ['${created}'], busyMs: 100 }).write((db) => db.prepare('SELECT a FROM t')));
      for (let i = 0; i < 3; i++) { gc(); await new Promise(setImmediate); }
      console.log(statements.reduce((sum, statement) => sum + statement.get().a, 0));`;
    expect(await script('database.js', code, { flags: ['--expose-gc'] })).toBe(30);
  });
});

test('closing a database leaves everything in its main file', () => {
  const file = path.join(scratch(), 'notes.db');
  const database = new Database(file, {
    migrations: ['CREATE TABLE notes (body)'],
    busyMs: 100,
    warn: expect.unreachable,
  });
  const statement = database.write((connection) => connection.prepare('INSERT INTO notes VALUES (zeroblob(100000))'));
  database.write(() => statement.run());
  database.close();
  expect(fs.statSync(`${file}-wal`, { throwIfNoEntry: false })?.size ?? 0).toBe(0);
  expect(fs.statSync(file).size).toBeGreaterThan(100_000);
});
