// Users have data like the samples in tests/fixtures/format-1, so those never change: a new format gets its own.
// The history, signatures, launch records and images' descriptions have theirs beside their other tests.
import fs from 'node:fs';
import path from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import { expect, onTestFinished, test, vi } from 'vitest';
import { listDefinitions, MIGRATIONS } from '../../plugins/workspace/symbols/store.js';
import { createTaskTools } from '../../plugins/workspace/tasks.js';
import { readFixture } from '../../src/capture/replay/fixture.js';
import { readRememberedPort } from '../../src/cli/ui/port.js';
import { unpackThoughts } from '../../src/clients/openai/reasoning-state.js';
import { loadConfig } from '../../src/config/load.js';
import { openDatabase } from '../../src/index.js';
import { readTable } from '../../src/models/catalogue/table.js';
import { LearnedStore } from '../../src/models/learned/store.js';
import { SavedLists } from '../../src/models/lists/saved-lists.js';
import { expandSteps } from '../../src/plugin-api/tool-loop/hidden-steps.js';
import { readCapture } from '../../src/store/captures.js';
import { LiveCounters } from '../../src/store/counters/live.js';
import { readEvaluation } from '../../src/store/evaluations.js';
import { readSessionStatus } from '../../src/store/status/files.js';
import { readLaunchStatus } from '../../src/store/status/launches.js';
import { ccr, ROOT } from '../support/cli.js';
import { inspect, test as redisTest, startRedis } from '../support/redis.js';
import { scratch, until } from '../support/scratch.js';

const sample = (name) => path.join(ROOT, 'tests/fixtures/format-1', name);
const read = (name) => fs.readFileSync(sample(name), 'utf8');

function databaseOf(name) {
  const file = path.join(scratch(), `${name}.db`);
  const connection = new DatabaseSync(file);
  connection.exec(read(`${name}.sql`));
  connection.close();
  return file;
}

test('a config and a project file', () => {
  const projectDir = scratch({ '.ccr.json5': read('project.json5') });
  const env = { HOME: scratch(), ADMIN_KEY: 'admin-secret' };
  const { server, router } = loadConfig({ configFile: sample('config.json5'), projectDir, env });
  expect(server).toMatchObject({ apiKey: 'admin-secret', keys: { ci: { allow: ['p,*'], dailyBudgetUsd: 5 } } });
  expect(router).toMatchObject({
    default: { targets: ['p,m1', 'p,m2'], balance: 'price' },
    background: { targets: ['p,small'] },
    rules: [{ when: { model: '*opus*' }, use: { targets: ['p,m2'] } }],
  });
});

test.each([
  ['capture.json', readCapture],
  ['fixture.json', readFixture],
  ['models.json', (file) => new SavedLists().get(file)],
  ['catalogue.json', (file) => ({ models: readTable(file) })],
  ['status.json', readSessionStatus],
  ['launch.json', readLaunchStatus],
  ['evaluation.json', readEvaluation],
])('%s is read whole', (name, open) => {
  const { version: _, ...content } = JSON.parse(read(name));
  expect(open(sample(name))).toMatchObject(content);
});

test('what was learned of a model', () => {
  const { version: _, ...content } = JSON.parse(read('learned.json'));
  vi.setSystemTime(content.probes[0].time);
  onTestFinished(() => vi.useRealTimers());
  const home = scratch({ 'learned/key.json': read('learned.json') });
  expect(new LearnedStore(home, expect.unreachable).get('key')).toEqual(content);
});

test("the dashboard's port", () => {
  expect(readRememberedPort(scratch({ 'ui.json': read('ui.json') }))).toBe(41873);
});

test("an OpenAI client's reasoning state", () => {
  expect(unpackThoughts(read('reasoning-state.txt'))).toEqual([
    { type: 'thinking', thinking: 'Hmm', signature: 'c2ln' },
    { type: 'redacted_thinking', data: 'ZGF0YQ' },
  ]);
});

test("a tool loop's hidden steps", () => {
  const turn = {
    role: 'assistant',
    content: [{ type: 'thinking', thinking: '', signature: read('hidden-steps.txt') }],
  };
  expect(expandSteps({ name: 'loop', note: expect.unreachable }, [turn])).toMatchObject([
    { role: 'assistant', content: [{ name: 'double', input: { n: 2 } }] },
    { role: 'user', content: [{ tool_use_id: 'toolu_1' }] },
    { role: 'assistant', content: [{ text: 'Said.' }] },
  ]);
});

test('memories', async () => {
  const env = { CCR_HOME: path.dirname(databaseOf('memory')) };
  const { stdout } = await ccr(['memory', 'search', 'build', '--json'], { env });
  expect(JSON.parse(stdout)).toMatchObject([{ scope: 'global', text: 'The builds run on Fridays.' }]);
});

test('a symbol index', async () => {
  const options = { migrations: MIGRATIONS, busyMs: 100, warn: expect.unreachable };
  const database = await openDatabase(databaseOf('symbols'), options);
  onTestFinished(() => database.close());
  expect(database.read((db) => listDefinitions(db, 'greet', 'src/', 9))).toEqual([{ path: 'src/a.ts', line: 3 }]);
});

test('a task list', async () => {
  const dataDir = scratch({ 'tasks-f42b42b65ed8932c6a66d82ff044ccb6.json': read('tasks.json') });
  const list = createTaskTools(dataDir, '/project', undefined).find(({ name }) => name === 'list_tasks');
  expect(await list.run({})).toBe('[doing] Ship it');
});

redisTest("a day's spending in Redis", async () => {
  const redis = await startRedis();
  // Tomorrow's too, in case midnight passes.
  for (const time of [Date.now(), Date.now() + 86_400_000]) {
    await inspect(redis).hset(`ccr:1:spent:${new Date(time).toISOString().slice(0, 10)}:ci`, { a: '1.5', b: '0.25' });
  }
  const counters = new LiveCounters({ info() {}, warn() {} });
  onTestFinished(() => counters.close());
  counters.use(redis.url);
  await until(() => counters.state === 'shared', 'Redis');
  expect(await counters.getSpentToday('ci')).toBe(1.75);
});
