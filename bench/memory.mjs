// How long the memory plugin takes to recall and to learn, with 10,000 entries in one project. Build first.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Memories } from '../dist/plugins/memory/memories.js';
import { DAY, Store } from '../dist/plugins/memory/store.js';

const ENTRIES = 10_000;
const VOCABULARY = 5000;
/** Words this common are the ones that a query leaves out. */
const STOP_WORDS = 50;
const ROUNDS = 201;

let seed = 1;
function random() {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed / 2_147_483_647;
}

/** Words by Zipf's law, as in prose. */
const sentence = (length) =>
  Array.from({ length }, () => `w${Math.floor(STOP_WORDS * (VOCABULARY / STOP_WORDS) ** random())}`).join(' ');

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'ccr-bench-'));
const store = await Store.open(folder, 50, console.error);
store.write((db) => {
  const insert = db.prepare("INSERT INTO memories VALUES (NULL, 'owner', ?, 'fact', 'user', ?, 0.7, ?)");
  for (let n = 0; n < ENTRIES; n++) {
    insert.run(n < 100 ? '*' : '', `project ${sentence(8)}`, Date.now() - Math.floor(random() * 89 * DAY));
  }
});

const cases = [
  { name: 'recall for 8 words', run: (memories) => memories.recall(sentence(8)) },
  { name: 'recall for 200 words', run: (memories) => memories.recall(sentence(200)) },
  { name: 'recall with a word that every entry holds', run: (memories) => memories.recall(`project ${sentence(8)}`) },
  { name: 'recall for that word alone', run: (memories) => memories.recall('project') },
  {
    name: 'learning a statement',
    run: (memories) => memories.learn([{ kind: 'fact', author: 'user', text: sentence(8) }]),
  },
].map((one) => ({ ...one, wall: [], cpu: [] }));

// The cases take turns, so that a busy moment slows them all.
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

const median = (times) => times.sort((a, b) => a - b)[(ROUNDS - 1) / 2].toFixed(1);
for (const { name, wall, cpu } of cases) console.log(`${name}: ${median(wall)} ms, ${median(cpu)} ms of CPU`);
