// Whether time and memory grow in step with the input, and how long one large request stalls the others.
// Usage, on Linux: npm run build && node bench/scale.mjs
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { bodyOf, median, saying, timed } from './support/client.mjs';
import { conversation } from './support/conversation.mjs';
import { configFor, peakMb, startCcr, startScript } from './support/processes.mjs';

const LONGEST_STALL_MS = 100;
/** Ten times the input may cost this much more, which leaves room for noise. */
const STEEPEST_GROWTH = 12;
const ROUNDS = 5;
/** At every size, one of these limits lies between a request's tokens and its bytes, so only a whole count settles it. */
const COUNTS_EVERY_TOKEN = {
  rules: Array.from({ length: 14 }, (_, step) => ({ when: { minTokens: 1000 * 2 ** step }, use: 'p,m1' })),
};
const TOOL = { name: 'Tool1', input_schema: { type: 'object', properties: { path: { type: 'string' } } } };

const rounds = (make) => Array.from({ length: ROUNDS }, (_, round) => make(round + 1));

/** The bodies to send, at so many times the usual size. */
const CASES = {
  'a new conversation': (times) => rounds((seed) => conversation({ turns: 1, fileReads: 100 * times, seed })[0]),
  'its later turns': (times) => conversation({ turns: ROUNDS, fileReads: 100 * times }),
  'a long reply': (times) => rounds(() => saying(`WORDS-${4000 * times}`)),
  'a long tool call': (times) =>
    rounds(() => bodyOf({ messages: [{ role: 'user', content: `CALL-${500_000 * times}` }], tools: [TOOL] })),
  'many tools': (times) => rounds((seed) => conversation({ turns: 1, fileReads: 0, toolCount: 50 * times, seed })[0]),
};

const provider = await startScript('provider.mjs');

/** On a new router, so that its peak memory is this case's and whatever loads on first use counts as a stall. */
async function measure(bodies) {
  const router = await startCcr(configFor(provider, COUNTS_EVERY_TOKEN));
  await timed(router, saying('Hi'));
  await sleep(1500);
  const idleMb = peakMb(router);
  const bystander = new Worker(new URL('support/bystander.mjs', import.meta.url), { workerData: router.url });
  await once(bystander, 'message');
  const times = [];
  for (const body of bodies) times.push(await timed(router, body));
  bystander.postMessage('stop');
  const [stallMs] = await once(bystander, 'message');
  const addedMb = peakMb(router) - idleMb;
  await bystander.terminate();
  router.stop();
  return { ms: median(times), addedMb, stallMs };
}

const table = {};
for (const [name, bodiesAt] of Object.entries(CASES)) {
  const [usual, large] = [await measure(bodiesAt(1)), await measure(bodiesAt(10))];
  table[name] = {
    ms: Math.round(usual.ms),
    'ms at 10x': Math.round(large.ms),
    MB: Math.round(usual.addedMb),
    'MB at 10x': Math.round(large.addedMb),
    'stall at 10x, ms': Math.round(large.stallMs),
  };
  const growth = Math.max(large.ms / usual.ms, large.addedMb / usual.addedMb);
  if (growth > STEEPEST_GROWTH || large.stallMs > LONGEST_STALL_MS) process.exitCode = 1;
}
console.table(table);
