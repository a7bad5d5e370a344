import { expect, onTestFinished, test } from 'vitest';
import { Memories } from '../../plugins/memory/memories.js';
import { matchStatements } from '../../plugins/memory/statements.js';
import { DAY_MS, MemoryStore } from '../../plugins/memory/store.js';
import { scratch } from '../support/scratch.js';

async function open() {
  const store = await MemoryStore.open(scratch(), 50, () => {});
  onTestFinished(() => store.close());
  const on = (day, work, scope = {}) => store.write((db) => work(new Memories(db, scope, day * DAY_MS)));
  return {
    store,
    on,
    learn: (day, text, author = 'user') => on(day, (memories) => memories.learn(matchStatements([text], author))),
    list: (day) => on(day, (memories) => memories.list().map(({ text }) => text)),
    recall: (day, query) => on(day, (memories) => memories.recall(query).map(({ text }) => text)),
  };
}

test("importance is the kind's, plus 0.3 of the surprise", async () => {
  const { learn, on } = await open();
  learn(0, 'we chose tabs');
  expect(on(0, (memories) => memories.list())[0].importance).toBeCloseTo(0.8 + 0.3 * (0.3 + 0.15 / 8));
});

test('a rewording is not kept, and a contradiction replaces the older memory unless it overrules the user', async () => {
  const { learn, list } = await open();
  learn(0, 'We chose Polars for CSV files.');
  learn(1, 'We use Polars for CSV files.');
  learn(1, 'I chose Arrow for CSV files.', 'assistant');
  expect(list(1)).toEqual(['We chose Polars for CSV files.']);
  learn(2, 'We chose pandas for CSV files.');
  expect(list(2)).toEqual(['We chose pandas for CSV files.']);
});

test('a decision outranks a fact of its own age, but not a much newer one', async () => {
  const { learn, recall } = await open();
  const [decision, fact, newer] = ['We chose Red queues.', 'We use Blue queues.', 'We use Green queues.'];
  learn(0, decision);
  learn(0, fact);
  learn(30, newer);
  expect(recall(30, 'a queue')).toEqual([newer, decision, fact]);
});

test('recall gives five, the best match first, whatever syntax the query holds', async () => {
  const { learn, recall } = await open();
  for (const name of ['Red', 'Blue', 'Green', 'Pink', 'Grey', 'Teal', 'Gold']) learn(0, `We chose ${name} queues.`);
  const recalled = recall(0, 'queue" OR (blue* NEAR text:^ -');
  expect(recalled).toHaveLength(5);
  expect(recalled[0]).toBe('We chose Blue queues.');
  expect(recall(0, '"*')).toEqual([]);
});

test('a memory expires 90 days after it was last stated', async () => {
  const { learn, list, recall } = await open();
  learn(0, 'We chose Vite.');
  learn(0, 'We use Redis.');
  learn(50, 'We use Redis.');
  expect(list(90)).toHaveLength(2);
  expect(recall(91, 'vite redis')).toEqual(['We use Redis.']);
});

test("past 10,000 a client's oldest goes, and no one else's", async () => {
  const { store, on, learn, list } = await open();
  const asOtherClient = (work) => on(0, work, { client: 'ci' });
  asOtherClient((memories) => memories.learn(matchStatements(['We chose Jenkins.'], 'user')));
  store.write((db) => {
    const insert = db.prepare("INSERT INTO memories VALUES (NULL, 'owner', '', 'fact', 'user', ?, 0.6, ?)");
    for (let n = 1; n <= 10_000; n++) insert.run(`note ${n}`, n);
  });
  learn(1, 'We chose Vite.');
  expect([list(1).length, list(1).at(-1)]).toEqual([10_000, 'note 2']);
  expect(on(1, (memories) => memories.search('1', 5))).toEqual([]);
  expect(on(1, (memories) => memories.search('note 77', 1))[0].text).toBe('note 77');
  expect(on(1, (memories) => memories.search('note', 5))).toHaveLength(5);
  expect(asOtherClient((memories) => memories.list())).toHaveLength(1);
});
