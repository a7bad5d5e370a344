// Measures how long the memory plugin takes to recall and to learn, with 10,000 memories in one project.
// Usage: npm run build && node bench/memory.mjs
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Memories } from '../dist/plugins/memory/memories.js';
import { DAY_MS, MemoryStore } from '../dist/plugins/memory/store.js';

const ENTRIES = 10_000;
const VOCABULARY = 5000;
/** The most frequent words are never generated, because the plugin drops such stop words from a query. */
const STOP_WORDS = 50;
const ROUNDS = 201;

let seed = 1;
function random() {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed / 2_147_483_647;
}

/** Returns random words whose frequencies follow Zipf's law, as in prose. */
const createSentence = (length) =>
  Array.from({ length }, () => `w${Math.floor(STOP_WORDS * (VOCABULARY / STOP_WORDS) ** random())}`).join(' ');

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'ccr-bench-'));
const store = await MemoryStore.open(folder, 50, console.error);
store.write((db) => {
  const insert = db.prepare("INSERT INTO memories VALUES (NULL, 'owner', ?, 'fact', 'user', ?, 0.7, ?)");
  for (let n = 0; n < ENTRIES; n++) {
    insert.run(n < 100 ? '*' : '', `project ${createSentence(8)}`, Date.now() - Math.floor(random() * 89 * DAY_MS));
  }
});

const cases = [
  { name: 'recall for 8 words', run: (memories) => memories.recall(createSentence(8)) },
  { name: 'recall for 200 words', run: (memories) => memories.recall(createSentence(200)) },
  {
    name: 'recall with a word that every entry holds',
    run: (memories) => memories.recall(`project ${createSentence(8)}`),
  },
  { name: 'recall for that word alone', run: (memories) => memories.recall('project') },
  {
    name: 'learning a statement',
    run: (memories) => memories.learn([{ kind: 'fact', author: 'user', text: createSentence(8) }]),
  },
].map((one) => ({ ...one, wall: [], cpu: [] }));

// The cases are interleaved, so that a busy moment on the machine affects them all equally.
for (let round = 0; round < ROUNDS; round++) {
  for (const { run, wall, cpu } of cases) {
    const [start, used] = [performance.now(), process.cpuUsage()];
    store.write((db) => run(new Memories(db, {})));
    wall.push(performance.now() - start);
    const { user, system } = process.cpuUsage(used);
    cpu.push((user + system) / 1000);
  }
}
store.close();
fs.rmSync(folder, { recursive: true });

const formatMedian = (times) => times.sort((a, b) => a - b)[(ROUNDS - 1) / 2].toFixed(1);
for (const { name, wall, cpu } of cases)
  console.log(`${name}: ${formatMedian(wall)} ms, ${formatMedian(cpu)} ms of CPU`);
