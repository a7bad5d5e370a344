// What ccr adds to a request, beside the floor and any other routers. docs/performance.md explains the columns.
// Usage, on Linux: npm run bench -- [--peer NAME=PROGRAM]... [--turns 40]
import assert from 'node:assert/strict';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { median, saying, timed } from './support/client.mjs';
import { conversation } from './support/conversation.mjs';
import { configFor, residentMb, startCcr, startScript, startServer } from './support/processes.mjs';
import { microseconds } from './support/wire.mjs';

const { values: flags } = parseArgs({
  options: { peer: { type: 'string', multiple: true, default: [] }, turns: { type: 'string', default: '40' } },
});
const AT_ONCE = 32;
const RATE_MS = 2000;
/** Loading that goes on in the background must not fall on the next measurement. */
const SETTLE_MS = 2000;
const HELLO = saying('Hi');

const provider = await startScript('provider.mjs');
const baseUrl = `${provider.url}/v1`;
const starters = {
  floor: () => startScript('floor.mjs', baseUrl),
  // The threshold lies below the conversation's size, so a count of its tokens decides the route.
  ccr: () => startCcr(configFor(provider, { longContext: 'p,m2', longContextThreshold: 60_000 })),
  'ccr, one model': () => startCcr(configFor(provider)),
};
for (const peer of flags.peer) {
  const [, name, program] = /^([^=]+)=(.+)/.exec(peer) ?? assert.fail(`--peer takes NAME=PROGRAM, not "${peer}"`);
  starters[name] = () => startServer((port) => [path.resolve(process.env.INIT_CWD ?? '', program), port, baseUrl]);
}

// Or the floor would pay for warming up this process and the provider.
await timed(provider, HELLO);
const subjects = [];
for (const [name, start] of Object.entries(starters)) {
  const launched = performance.now();
  const server = { name, ...(await start()) };
  await timed(server, HELLO);
  subjects.push({ ...server, startMs: performance.now() - launched });
  await sleep(SETTLE_MS);
}

/** Each subject's results. They take turns, so that a slow moment of the machine falls on all of them. */
async function inTurns(bodies, measure) {
  const results = subjects.map(() => []);
  for (const body of bodies) {
    for (const [index, subject] of subjects.entries()) results[index].push(await measure(subject, body));
  }
  return results;
}

function longTurn(subject, body) {
  return timed(subject, body, ({ headers }) => {
    if (subject.name === 'ccr') assert.equal(headers['x-ccr-route'], 'longContext');
  });
}

async function chunkDelay(subject, body) {
  const delays = [];
  const onData = (part) => {
    const now = microseconds();
    for (const [, left] of String(part).matchAll(/at(\d+) /g)) delays.push(now - Number(left));
  };
  await timed(subject, body, (reply) => reply.on('data', onData));
  return median(delays);
}

async function rate(subject, body) {
  const started = performance.now();
  let done = 0;
  const sendInTurn = async () => {
    for (; performance.now() - started < RATE_MS; done++) await timed(subject, body);
  };
  await Promise.all(Array.from({ length: AT_ONCE }, sendInTurn));
  return (done * 1000) / (performance.now() - started);
}

const turns = await inTurns(conversation({ turns: Number(flags.turns) }), longTurn);
const streams = await inTurns(Array(15).fill(saying('WORDS-4000')), timed);
const chunks = await inTurns(Array(9).fill(saying('PACED-100')), chunkDelay);
const rates = await inTurns(Array(3).fill(HELLO), rate);

const figures = subjects.map((subject, index) => ({
  startMs: subject.startMs,
  firstTurnMs: turns[index][0],
  turnMs: median(turns[index].slice(1)),
  streamMs: median(streams[index]),
  chunkUs: median(chunks[index]),
  perSecond: median(rates[index]),
  residentMb: residentMb(subject),
}));

function print(title, show) {
  const cells = (row) => Object.entries(row).map(([column, value]) => [column, Number(show(value, column))]);
  console.log(title);
  console.table(
    Object.fromEntries(figures.map((row, index) => [subjects[index].name, Object.fromEntries(cells(row))])),
  );
}
print('As measured', (value) => value.toFixed(value < 100 ? 1 : 0));
print('As ratios to the floor', (value, column) => (value / figures[0][column]).toFixed(2));
