// Abuses one `ccr serve` with hang-ups, slow readers, provider faults and an edit every second. It fails if memory,
// sockets or files end above where they began, or if a reply is falsely finished.
// Usage, on Linux: npm run soak -- [--minutes 10] [--seed 1]
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { CLIENTS, HONEST_ENDINGS } from './soak/clients.mjs';
import { startFaultyProvider } from './soak/provider.mjs';
import { agent, KEY } from './support/client.mjs';
import { openHandles, residentMb, saveConfig, startCcr } from './support/processes.mjs';
import { seeded } from './support/random.mjs';

const { values: flags } = parseArgs({
  options: { minutes: { type: 'string', default: '10' }, seed: { type: 'string', default: '1' } },
});
const AT_ONCE = 24;
/** Caches fill and code is compiled at first, so the baseline is taken after this much of the same abuse. */
const WARM_UP_MS = 60_000;
/** So that the cache of token counts, which is bounded but large, has all of them after the warm-up. */
const DISTINCT_REQUESTS = 1000;
const STAGES = 5;
const LIVE_GROWTH = 1.1;
/** The allocator keeps freed pages for a while, so this is the noisier of the two. */
const RESIDENT_GROWTH = 1.25;

const random = seeded(Number(flags.seed));
const provider = await startFaultyProvider(random);

function configAt(edit) {
  const timeouts = { firstByteMs: 1000 + edit, idleMs: 1000 + edit };
  const entry = { api: 'openai-chat', baseUrl: provider.url, timeouts, maxConcurrent: 16 + (edit % 8) };
  return {
    server: { apiKey: KEY, heartbeatMs: 500 },
    providers: { p: { ...entry, apiKey: ['first-secret', 'second-secret'] }, q: entry },
    router: { default: [`p,m${edit % 4}`, 'q,m'], longContext: 'q,long', longContextThreshold: 60_000, retries: 1 },
    plugins: edit === 0 ? [] : [['./counter.ts', { edit }]],
  };
}

const router = await startCcr(configAt(0), ['--expose-gc', '--import', import.meta.resolve('./soak/probe.mjs')]);
const endings = {};
let requests = 0;
let edits = 0;

/** Every edit makes a new plugin instance. One in five changes its file too, and one in ten breaks the config. */
function edit() {
  const plugin = `export default ({ edit }: { edit: number }) => ({
    name: 'counter',
    async *handle(ctx, next) { ctx.note('options ' + edit + ', file ${edits}'); yield* next(); },
  });`;
  if (edits++ % 5 === 0) fs.writeFileSync(path.join(router.home, 'counter.ts'), plugin);
  saveConfig(router.home, edits % 10 === 0 ? { routre: {} } : configAt(edits));
}

async function abuse(ms) {
  const deadline = Date.now() + ms;
  const sendInTurn = async () => {
    while (Date.now() < deadline) {
      const client = random.pick(CLIENTS);
      const ending = await client({ ...random, router, id: requests++ % DISTINCT_REQUESTS }).catch(
        (error) => `broke: ${error.message}`,
      );
      endings[ending] = (endings[ending] ?? 0) + 1;
    }
  };
  const editor = setInterval(edit, 1000);
  await Promise.all(Array.from({ length: AT_ONCE }, sendInTurn));
  clearInterval(editor);
}

async function atRest() {
  await sleep(2000);
  agent.destroy();
  provider.closeIdleConnections();
  await sleep(500);
  process.kill(router.pid, 'SIGUSR2');
  await sleep(1500);
  const liveMb = fs.readFileSync(path.join(router.home, 'live-bytes'), 'utf8') / 2 ** 20;
  const memory = { liveMb: Number(liveMb.toFixed(1)), residentMb: Math.round(residentMb(router)) };
  return { requests, faults: provider.faults, edits, ...memory, ...openHandles(router) };
}

const samples = [];
for (const ms of [WARM_UP_MS, ...Array(STAGES).fill((flags.minutes * 60_000) / STAGES)]) {
  await abuse(ms);
  samples.push(await atRest());
  console.error(`${requests} requests so far`);
}
console.table(samples);
console.table(endings);

const [first, last] = [samples[0], samples.at(-1)];
const failures = [
  ...Object.keys(endings).filter((ending) => !HONEST_ENDINGS.includes(ending)),
  ...HONEST_ENDINGS.filter((ending) => !endings[ending]).map((ending) => `no request ended as "${ending}"`),
  last.liveMb > first.liveMb * LIVE_GROWTH && 'live memory grew',
  last.residentMb > first.residentMb * RESIDENT_GROWTH && 'resident memory grew',
  last.sockets > first.sockets && 'sockets were left open',
  last.files > first.files && 'files were left open',
].filter(Boolean);
console.log(failures.length > 0 ? `Failed: ${failures.join('; ')}` : 'Passed');
process.exit(failures.length > 0 ? 1 : 0);
